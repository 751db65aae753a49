// What a scope knows of the database transactions around it.

import { storage } from './current.js';
import type { SharedScope, SharedTransaction, Transactions } from './shared-scope.js';

/** The transactions that a call runs in. */
export function transactionsOf(scope: SharedScope | null | undefined): Transactions | undefined {
  return scope?.context;
}

/**
 * Notes that the running call works on this `Transaction`'s database, and so does each call around
 * it, as far out as the one that began the transaction.
 */
export function noteTransactionUse(key: object): void {
  for (let scope = storage.getStore(); scope; scope = scope.parent) {
    const transaction = transactionsOf(scope)?.get(key);
    if (scope.transactionsUsed?.has(key) || transaction !== scope.callerTransactions?.get(key))
      return;
    (scope.transactionsUsed ??= new Map()).set(key, transaction?.isOpen ? transaction : undefined);
  }
}

/** Counts a request for a handle, in each call around the running code. */
export function countDatabaseUse(): void {
  for (let scope = storage.getStore(); scope; scope = scope.parent) {
    (scope.databaseUses ??= { all: 0, atLastStep: 0 }).all++;
  }
}

/** Whether the call has worked in a transaction that its caller had opened. */
export function hasJoinedTransaction({ transactionsUsed }: SharedScope): boolean {
  return [...(transactionsUsed?.values() ?? [])].some(Boolean);
}

export function isCommitted(transaction: SharedTransaction): boolean {
  return transaction.root.state === 'committed' && !transaction.isRolledBack;
}

/** Whether this error or exception has left a transaction around the scope unable to commit. */
export function preventsCommit(scope: SharedScope, error: unknown): boolean {
  return [...(transactionsOf(scope)?.values() ?? [])].some(
    (transaction) => transaction?.spoiler && transaction.spoiler.cause === error,
  );
}
