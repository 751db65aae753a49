// What lasts from one schedule of an exploration to the next.

import { emitWarning } from '../support/warn.js';
import type { DeviationKind } from './types.js';

export class Lab {
  /** The ids of the points that any schedule has reached. */
  readonly points = new Set<string>();
  /** The methods that are not written `async`, but have been seen to give a promise. */
  readonly asynchronous = new Set<string>();
  /** For each method that has kept the scheduler waiting: whether real work ended that wait. */
  readonly doesRealWork = new Map<string, boolean>();
  /** What has to be closed at the end, such as a connection, by whatever it belongs to. */
  readonly resources = new Map<object, { close(): Promise<unknown> }>();
  readonly #warnings = new Set<string>();

  constructor(readonly kinds: readonly DeviationKind[] | undefined) {}

  /** For what may leave a part of the code unexplored. */
  warnOnce(message: string): void {
    this.#warnings.add(`explore(): ${message}`);
  }

  async close(): Promise<void> {
    for (const message of this.#warnings) emitWarning(message, { code: 'CUPRIC_UNEXPLORED' });
    for (const resource of this.resources.values()) await resource.close();
  }
}
