// Runs the undos of a call that has failed or thrown.

import type { AnyResult } from '../result/types.js';
import { after, attempt, isThenable, repeat, type MaybePromise } from '../support/maybe-promise.js';
import { expected, isMisuse, misuse } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import { isCommand } from './command-mark.js';
import { environment } from './environment.js';
import { RollbackError } from './rollback-error.js';
import type { Undo } from './shared-scope.js';
import { inReservedRoom } from './stack-room.js';

/** The undos of a nested call, as one entry of its caller's list. */
export type UndoGroup = Undo & { readonly members: Undo[] };

/** The failure or the exception that began a rollback. */
export interface RollbackReason {
  readonly result?: AnyResult;
  readonly cause?: unknown;
}

/**
 * Runs the undos, and throws if any of them throws or fails.
 * `synchronousCall` is the name of the call, if that cannot wait for a promise.
 */
export function rollBack(
  undos: Undo[],
  reason: RollbackReason,
  synchronousCall: string | undefined,
): MaybePromise<void> {
  return after(runUndos(undos, synchronousCall), (errors) => {
    if (errors.length === 0) return;
    if (!errors.every(isMisuse)) throw new RollbackError(errors, reason);
    // Every error is a programming mistake. The first is thrown as it is, so that its fix is read.
    const mistake = errors[0]!;
    if (!('cause' in mistake)) hide(mistake, 'cause', reason.result?.error ?? reason.cause);
    throw mistake;
  });
}

/** Empties the list from last to first, one at a time, and gives what the undos threw or failed with. */
export function runUndos(undos: Undo[], synchronousCall?: string): MaybePromise<unknown[]> {
  const here = environment();
  const errors: unknown[] = [];
  const noteError = (error: unknown): void => void errors.push(error);
  const noteResult = ({ status, value, error }: AnyResult): void => {
    if (status === 'failure') noteError(error);
    else if (typeof value === 'function' || isCommand(value)) noteError(workNotDone(value));
  };

  /** Gives whether there may be more to run. */
  function runLast(): MaybePromise<boolean> {
    const undo = undos.pop();
    if (!undo) return false;
    if ('members' in undo) {
      for (const member of (undo as UndoGroup).members.splice(0)) undos.push(member);
      return true;
    }
    const done = attempt(() => inReservedRoom(() => here.runUndo(undo)), noteResult, noteError);
    if (synchronousCall === undefined) return after(done, () => true);
    if (isThenable(done)) noteError(cannotWait(synchronousCall));
    return true;
  }

  return after(repeat(runLast), () => errors);
}

function workNotDone(work: unknown): Error {
  const fix = 'Call it inside the undo, or pass the function as the undo itself.';
  return expected('undo', 'work that was done', work, fix);
}

function cannotWait(name: string): Error {
  return misuse(
    `${name}: expected a synchronous undo in a synchronous call, but it gave a promise.\n` +
      'Make the call async, so that it can wait for the undo.',
  );
}
