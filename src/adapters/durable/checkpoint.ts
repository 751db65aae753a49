// Declares the call of a command as an effect.

import { randomUUID } from 'node:crypto';
import { layerTraits, Middleware, type Next } from '../../index.js';
import { callWithoutJoining, currentSignal, type NextResult } from '../../internal.js';
import { markTraits } from '../../interop/earlier-releases.js';
import { misuse } from '../../support/misuse.js';
import { warnIfNameIsMinified } from '../shared/inferred-names.js';
import { parksIn } from './checks.js';
import { expectThisRelease, here } from './run/places.js';
import type { CheckpointOptions } from './types.js';

const TRAITS = { storesValues: true, keepsNoUndo: true };

class Checkpoint extends Middleware {
  /** @internal */
  readonly [layerTraits] = TRAITS;
  #parks = false;

  /** The same middleware with options: `checkpoint.with({ parkOnException: true })`. */
  with(options: CheckpointOptions): CheckpointMiddleware {
    const other = new Checkpoint();
    other.#parks = parksIn('checkpoint.with()', options);
    return other;
  }

  async process(next: Next, ...args: unknown[]): Promise<NextResult> {
    const place = here();
    if (!place) return await next.call(...args);
    currentSignal()?.throwIfAborted();
    if (this.#parks) expectThisRelease('checkpoint.with()', place);
    warnIfNameIsMinified(next);
    const run = (given: unknown[]) => callWithoutJoining(next, given);
    // It gives the command's result, or a stored copy of that.
    return (await place.checkpoint(next.commandName, args, run, this.#parks)) as NextResult;
  }
}

markTraits(Checkpoint.prototype, TRAITS);

/**
 * Middleware that has a durable run record the command's outcome, and never call it again.
 * Outside a run it only passes the call on.
 *
 *     new SaveOrder(db).wrap(transaction).wrap(checkpoint);
 */
export const checkpoint: CheckpointMiddleware = new Checkpoint();

/** The type of `checkpoint`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- the built types would show an exported class as a value
export interface CheckpointMiddleware extends Checkpoint {}

/**
 * Inside a checkpoint, a key that is the same on every repeat of it, and differs from every other's.
 * Outside a run nothing is repeated, so each call gives a new key.
 */
export function idempotencyKey(): string {
  const place = here();
  if (!place) return randomUUID();
  if (place.kind === 'inside') {
    place.noteKeyRead?.();
    return place.key;
  }
  throw misuse(
    'idempotencyKey() expected to be inside a checkpoint, but it is in a durable run outside any.\n' +
      'Call it in a command that is wrapped in checkpoint, or in a method of a checkpointed object.',
  );
}
