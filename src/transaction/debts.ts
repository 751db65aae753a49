// What a transaction owes when it ends: effects, guarded undos and compensations.

import type { Trail } from '../scope/attempts.js';
import { storage } from '../scope/current.js';
import { thenForget } from '../scope/forget.js';
import { rollBack, type RollbackReason } from '../scope/rollback.js';
import { Scope } from '../scope/scope.js';
import type { SharedTransaction, StepFacts, Undo } from '../scope/shared-scope.js';

export type Effect = () => unknown;

/**
 * Work that waits for the fate of the transaction or savepoint that it comes from. A compensation runs
 * if that is rolled back, and the other two unless it is.
 */
export interface Debt {
  readonly kind: 'effect' | 'guarded undo' | 'compensation';
  readonly from: SharedTransaction;
  readonly run: Effect;
  /** The calls that it was left in. An effect has none, since no attempt owes it. */
  readonly trail: Trail;
}

/** Whether it is to be run, as things stand. */
export function isDue({ kind, from }: Debt): boolean {
  if (kind !== 'compensation') return !from.isRolledBack;
  // A transaction that is still closed has a commit whose outcome is unknown.
  return from.isRolledBack && from.root.state !== 'closed';
}

export function workOf(debts: readonly Debt[], ...kinds: Debt['kind'][]): Effect[] {
  return debts.filter((debt) => kinds.includes(debt.kind) && isDue(debt)).map(({ run }) => run);
}

export function compensationsIn(debts: readonly Debt[]): Undo[] {
  // Only `compensate` leaves this kind, and it takes an undo.
  return workOf(debts, 'compensation') as Undo[];
}

/** Once the outermost transaction has ended, runs its compensations as undos: detached, last first, and all. */
export async function compensate(debts: readonly Debt[], reason: RollbackReason): Promise<void> {
  const owed = compensationsIn(debts);
  if (owed.length > 0) await storage.run(null, rollBack, owed, reason, undefined);
}

/**
 * What a commit leaves to run, in order. A cancelled call still waits until its last undo has run, since one that
 * came late could take back what the next attempt has done. It need not wait for the effects that trail it.
 */
export function workAfterCommit(debts: readonly Debt[]): { awaited: Effect[]; trailing: Effect[] } {
  const end = debts.findLastIndex((debt) => debt.kind === 'guarded undo' && isDue(debt)) + 1;
  const awaited = workOf(debts.slice(0, end), 'effect', 'guarded undo');
  // What a savepoint owes can no longer change the outcome, so a failure of it is reported as an effect's is.
  if (compensationsIn(debts).length > 0) awaited.unshift(() => compensate(debts, {}));
  return { awaited, trailing: workOf(debts.slice(end), 'effect') };
}

/** Work that a transaction puts off. It runs in a scope of its own, and its success is followed by `forget`. */
export function forgettingAfter(work: Effect, forget: StepFacts['forget']): Undo {
  return () => {
    const scope = new Scope({});
    return thenForget(scope, scope.run(work), { forget });
  };
}
