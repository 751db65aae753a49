// Keeps the middleware of a defined command from giving a value that has not been through `output`.

import type { AnyResult } from '../../result/types.js';
import { STORES_VALUES } from '../../support/command-mark.js';
import { expected } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import { nameOf, type Callable } from '../protocol.js';
import type { Contract } from './contract.js';

/**
 * Only an object can hold a field that `output` would have stripped, so only objects are remembered.
 * They are remembered across calls, so that a layer may be a cache.
 */
export class OutputGuard {
  readonly #command: Callable;
  readonly #objects = new WeakSet<object>();
  readonly #primitiveTypes = new Set<string>();

  private constructor(command: Callable) {
    this.#command = command;
  }

  /** There is nothing to guard without `output`, and a layer that stores values gives copies of them. */
  static for(
    command: Callable,
    { output }: Contract,
    layers: readonly unknown[],
  ): OutputGuard | undefined {
    const givesCopies = layers.some((layer) => STORES_VALUES in Object(layer));
    return output && !givesCopies ? new OutputGuard(command) : undefined;
  }

  /** For each result of `process`. */
  note({ status, value }: AnyResult): void {
    if (status === 'failure') return;
    if (isObject(value)) this.#objects.add(value);
    else this.#primitiveTypes.add(typeof value);
  }

  /** For the result of the outermost layer. */
  check({ status, value }: AnyResult): void {
    if (status === 'failure') return;
    if (isObject(value) ? this.#objects.has(value) : this.#primitiveTypes.has(typeof value)) return;
    const fix =
      'A layer here returns what next.call gave, or a failure. To change the value, use wrap.';
    throw expected(
      `${nameOf(this.#command)}: its middleware`,
      'to give the value of process',
      value,
      fix,
    );
  }
}
