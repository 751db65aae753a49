// Runs what `afterRollback` has kept, once the outermost transaction has ended.

import type { AnyResult } from '../result/types.js';
import { storage } from '../scope/current.js';
import { rollBack } from '../scope/rollback.js';
import type { Compensation } from './state.js';

/** Runs those whose transaction or savepoint was rolled back, as undos: last first, and all of them. */
export async function compensate(
  compensations: Compensation[],
  reason: { readonly result?: AnyResult; readonly cause?: unknown },
): Promise<void> {
  const owed = compensations
    .splice(0)
    // A transaction that is still closed has a commit whose outcome is unknown.
    .filter(({ from }) => from.isRolledBack && from.root.state !== 'closed')
    .map(({ undo }) => undo);
  if (owed.length > 0) await storage.run(null, rollBack, owed, reason, undefined);
}
