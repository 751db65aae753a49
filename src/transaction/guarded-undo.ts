// Decides when an undo that `unlessRolledBack` guards is run: now, after the commit, or never.

import { mayRepeat } from '../scope/attempts.js';
import { storage } from '../scope/current.js';
import { Scope } from '../scope/scope.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { transactionsOf } from '../scope/transactions.js';
import { attempt } from '../support/maybe-promise.js';
import { stateIn, type Effect, type TransactionState } from './state.js';

export function runGuarded(key: object, undo: Effect): unknown {
  const scope = storage.getStore() ?? undefined;
  const wroteIn = stateIn(scope?.stepContext, key);
  if (wroteIn?.isRolledBack) return undefined;
  if (!wroteIn || wroteIn.root.state === 'committed') return undo();

  const here = stateIn(transactionsOf(scope), key);
  // After the commit it would erase what the next attempt has written.
  const cannotWait = here?.isOpen && wroteIn.isWithin(here) && mayBeRetried(scope, key, here.root);
  return cannotWait ? runNow(undo, wroteIn) : wroteIn.defer(undo);
}

/** Whether a layer that repeats lies between this scope and the start of the transaction. */
function mayBeRetried(
  scope: SharedScope | undefined,
  key: object,
  root: TransactionState<unknown>,
): boolean {
  for (; scope && stateIn(transactionsOf(scope), key)?.root === root; scope = scope.parent) {
    if (mayRepeat(scope)) return true;
  }
  return false;
}

/** In an aborted transaction the undo fails and is not needed, so only a commit reports its failure. */
function runNow(undo: Effect, wroteIn: TransactionState<unknown>): unknown {
  return attempt(
    () => new Scope({}).run(undo),
    (result) => (result.isFailure() ? wroteIn.defer(() => result) : result),
    (exception) => wroteIn.defer(() => Promise.reject(exception)),
  );
}
