// The option `final`: the point of no return, after which a call's undos no longer run.

import { storage } from '../scope/current.js';
import type { SharedScope, SharedTransaction } from '../scope/shared-scope.js';
import { transactionsOf } from '../scope/transactions.js';
import { asGroup } from '../scope/undos.js';
import { misuse } from '../support/misuse.js';

/** For the start of a final step, so that a refusal comes before its work. */
export function expectMayBeFinal(scope: SharedScope): void {
  const where = `${scope.name}: a final step expected`;
  if (scope.isBranch || storage.getStore()?.isBranch) {
    throw misuse(
      `${where} to run in its command, but it is in a branch of parallel(), whose siblings may still fail.\n` +
        'Make the step that calls parallel() the final one, or move this step after it.',
    );
  }
  if (scope.releaseUndos && openTransactions().every((one) => one.compensate !== undefined)) return;
  throw misuse(
    `${where} a call that can drop its undos, but an earlier release of Cupric runs this middleware or its transaction.\n` +
      'Upgrade that copy of Cupric.',
  );
}

/** An open transaction may yet roll the step back, so it keeps the undos until its commit. */
export function dropUndos(scope: SharedScope): void {
  const undos = scope.releaseUndos?.() ?? [];
  if (undos.length === 0) return;
  // A group runs once, however many transactions are rolled back.
  const group = asGroup(undos);
  for (const transaction of openTransactions()) transaction.compensate?.(group);
}

function openTransactions(): SharedTransaction[] {
  const all = [...(transactionsOf(storage.getStore())?.values() ?? [])];
  return all.filter((one): one is SharedTransaction => !!one?.isOpen);
}
