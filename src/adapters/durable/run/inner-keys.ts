// Numbers the checkpoints inside a checkpoint, so that a call which is made again has the key that it had.

import { isDeepStrictEqual } from 'node:util';
import { areSeparateItems, currentTrail, repeatedWork, type Trail } from '../../../internal.js';

/** One call of an inner checkpoint. */
export interface InnerKey {
  /** With its name, this makes the key. The arguments do not, since a timestamp among them would change it. */
  readonly index: number;
  readonly args: unknown[];
  readonly trail: Trail;
}

/** The keys of the inner checkpoints of one name. */
export class InnerKeys {
  #count = 0;
  /** The latest call under each number that may be given again, in the order in which they were made. */
  readonly #calls = new Set<InnerKey>();
  readonly #failed = new Set<InnerKey>();

  take(args: unknown[]): InnerKey {
    const trail = currentTrail();
    const earlier = this.#repeatedBy(args, trail);
    if (earlier) this.#remove(earlier);
    const call = { index: earlier?.index ?? this.#count++, args, trail };
    this.#calls.add(call);
    return call;
  }

  noteFailure(call: InnerKey): void {
    if (this.#calls.has(call)) this.#failed.add(call);
  }

  /** The numbers of these calls are never given again. */
  retire(isRetired: (call: InnerKey) => boolean): void {
    for (const call of this.#calls) if (isRetired(call)) this.#remove(call);
  }

  /** Of the calls that failed, or were part of a failed attempt: that with equal arguments, or else the first. */
  #repeatedBy(args: unknown[], trail: Trail): InnerKey | undefined {
    const isRepeated = repeatedWork();
    let first: InnerKey | undefined;
    for (const call of isRepeated ? this.#calls : this.#failed) {
      if (!this.#failed.has(call) && !isRepeated?.(call.trail)) continue;
      if (areSeparateItems(call.trail, trail)) continue;
      if (isDeepStrictEqual(call.args, args)) return call;
      if (!first || call.index < first.index) first = call;
    }
    return first;
  }

  #remove(call: InnerKey): void {
    this.#calls.delete(call);
    this.#failed.delete(call);
  }
}
