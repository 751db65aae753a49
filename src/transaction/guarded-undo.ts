// Decides when an undo that `unlessRolledBack` guards is run: now, later, or never.

import { currentTrail, mayRepeat } from '../scope/attempts.js';
import { storage } from '../scope/current.js';
import { Scope } from '../scope/scope.js';
import type { SharedScope, UndoneStep } from '../scope/shared-scope.js';
import { transactionsOf } from '../scope/transactions.js';
import { forgettingAfter, type Effect } from './debts.js';
import { stateIn, TransactionState, transactionsWith } from './state.js';

export function runGuarded(key: object, given: Effect): unknown {
  const scope = storage.getStore() ?? undefined;
  const undo = withForgetting(given, scope?.undoneStep);
  const wroteIn = stateIn(scope?.stepContext, key);
  if (wroteIn?.isRolledBack) return undefined;
  if (!scope || !wroteIn || wroteIn.root.state === 'committed') return undo();

  const here = stateIn(transactionsOf(scope), key);
  // After the commit it would erase what a later attempt, or a fallback after the last, has written.
  const cannotWait = here?.isOpen && wroteIn.isWithin(here) && mayBeRetried(scope, key, here.root);
  if (!cannotWait) return wroteIn.owe('guarded undo', undo);
  return here.inTurn((own) => {
    const transactions = transactionsWith(scope, key, own);
    return own.undoOrPreventCommit(new Scope({ caller: scope, transactions }), undo);
  });
}

/** What a store is to forget must wait for the guarded work, and not only for its guard. */
function withForgetting(undo: Effect, step: UndoneStep | undefined): Effect {
  const forget = step?.forget;
  if (!forget) return undo;
  step.forget = undefined;
  return forgettingAfter(undo, forget);
}

/** Whether a layer that repeats lies between this scope and the start of the transaction. */
function mayBeRetried(scope: SharedScope, key: object, root: TransactionState<unknown>): boolean {
  return currentTrail(scope).some(
    (one) => stateIn(transactionsOf(one), key)?.root === root && mayRepeat(one),
  );
}
