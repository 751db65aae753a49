// Declares the call of a command as an effect.

import { randomUUID } from 'node:crypto';
import { Middleware, type Next, type NextError, type NextValue, type Result } from '../../index.js';
import { KEEPS_NO_UNDO, PLAN, STORES_VALUES } from '../../scope/command-mark.js';
import { currentSignal } from '../../scope/isolated-call.js';
import { misuse } from '../../support/misuse.js';
import { hide } from '../../support/objects.js';
import { here } from './run/places.js';

type NextResult = Result<NextValue, NextError>;

class Checkpoint extends Middleware {
  async process(next: Next, ...args: unknown[]): Promise<NextResult> {
    const place = here();
    if (!place) return await next.call(...args);
    currentSignal()?.throwIfAborted();
    // Unlike `call`, the plan of a `next` runs the command in the scope that the checkpoint makes.
    const { run } = Reflect.get(next, PLAN) as { run: (args: unknown[]) => unknown };
    // It gives the command's result, or a stored copy of that.
    return (await place.checkpoint(next.commandName, args, run)) as NextResult;
  }
}

hide(Checkpoint.prototype, STORES_VALUES, true);
hide(Checkpoint.prototype, KEEPS_NO_UNDO, true);

/**
 * Middleware that has a durable run record the command's outcome, and never call it again.
 * Outside a run it only passes the call on.
 *
 *     new SaveOrder(db).wrap(transaction).wrap(checkpoint);
 */
export const checkpoint = new Checkpoint();

/**
 * Inside a checkpoint, a key that is the same on every repeat of it, and differs from every other's.
 * Outside a run nothing is repeated, so each call gives a new key.
 */
export function idempotencyKey(): string {
  const place = here();
  if (!place) return randomUUID();
  if (place.kind === 'inside') return place.key;
  throw misuse(
    'idempotencyKey() expected to be inside a checkpoint, but it is in a durable run outside any.\n' +
      'Call it in a command that is wrapped in checkpoint, or in a method of a checkpointed object.',
  );
}
