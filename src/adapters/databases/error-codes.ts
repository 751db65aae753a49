// Finds the database's own error inside what a library throws.

import { RollbackError } from '../../index.js';
import { isCommitUnknown } from '../../scope/commit-unknown-error.js';
import { isObject } from '../../support/objects.js';

/**
 * Whether an error is a serialization failure, a deadlock or a busy database, so that the whole
 * transaction may succeed if it is run again.
 *
 *     command.wrap(transaction).wrap(new Retry({ attempts: 5, when: isConflict }));
 */
export function isConflict(error: unknown): boolean {
  return layersOf(error).some(
    ({ code, originalCode, kind, errcode }) =>
      [code, originalCode].some((one) => typeof one === 'string' && CONFLICT.test(one)) ||
      kind === 'TransactionWriteConflict' ||
      // node:sqlite gives a number, whose low byte is the primary code.
      (code === 'ERR_SQLITE_ERROR' && typeof errcode === 'number' && errcode % 256 === SQLITE_BUSY),
  );
}

const CONFLICT = /^(40001|40P01|P2034|SQLITE_BUSY(_\w+)?)$/;
const SQLITE_BUSY = 5;

/** Whether PostgreSQL gave an error whose SQLSTATE begins so. */
export function hasSqlState(error: unknown, prefix: string): boolean {
  return layersOf(error).some(({ code, originalCode }) =>
    [code, originalCode].some((one) => typeof one === 'string' && one.startsWith(prefix)),
  );
}

/** Drizzle wraps under `cause`, Sequelize under `parent`, TypeORM under `driverError`, Prisma under `meta`. */
const WRAPPED_UNDER = ['cause', 'parent', 'driverError', 'meta', 'driverAdapterError'];
const MOST_LAYERS = 32;

/** The error, and those that it wraps. */
export function layersOf(error: unknown): Record<string, unknown>[] {
  const layers: Record<string, unknown>[] = [];
  const add = (layer: unknown): void => {
    // Whatever began these two, an effect may still stand, so the call is not one to repeat.
    if (!isObject(layer) || layer instanceof RollbackError || isCommitUnknown(layer)) return;
    // Any object may be asked for any member.
    if (layers.length < MOST_LAYERS) layers.push(layer as Record<string, unknown>);
  };
  add(error);
  for (const layer of layers) for (const key of WRAPPED_UNDER) add(layer[key]);
  return layers;
}
