// Runs undos in the middle of a call, where `Scope` runs them only at its end.

import { attempt, ignore, type MaybePromise } from '../support/maybe-promise.js';
import { rollBack, type RollbackReason } from './rollback.js';
import { Scope } from './scope.js';
import type { SharedScope, Undo } from './shared-scope.js';
import { transactionsOf } from './transactions.js';

/**
 * Runs the undos in the call's transactions, and without its signal. If one fails, this throws, and
 * so will the call, whatever catches the exception.
 */
export function undoNow(
  caller: SharedScope,
  undos: Undo[],
  reason: RollbackReason,
  transactions = transactionsOf(caller),
): MaybePromise<unknown> {
  const scope = new Scope({ caller, signal: null, transactions });
  // Even if that has ended, since it is then the mark of work that nothing waits for.
  scope.parent = caller;
  return attempt(
    () => scope.run(rollBack, [undos, reason, undefined]),
    ignore,
    (exception) => {
      caller.record(exception);
      throw exception;
    },
  );
}
