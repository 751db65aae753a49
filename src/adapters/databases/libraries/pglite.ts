// PGlite: PostgreSQL inside the process.

import { settingModes, type Driver, type Work } from '../driver.js';
import { hasMethods, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { Either, HandleOf, WithMethods } from '../types.js';
import type { PgQueryable } from './pg-pool.js';

interface Pglite extends PgQueryable {
  transaction(work: Work<PgQueryable>): Promise<unknown>;
}

/** A `Transaction` on a `PGlite`. */
export function pgliteTransaction<Db extends WithMethods<'transaction' | 'query' | 'exec'>>(
  db: Db,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<HandleOf<Db['transaction']>, Either<HandleOf<Db['transaction']>, Db>> {
  const where = 'pgliteTransaction()';
  if (!isPglite(db)) throw notTheLibrary(where, 'a PGlite', db);
  const main: Pglite = db;
  const driver: Driver<PgQueryable> = {
    dialect: 'postgres',
    main,
    alwaysPrepares: true,
    query: async (handle, sql, parameters) => (await handle.query(sql, parameters)).rows,
    begin: (work, modes) => main.transaction(settingModes(driver, modes, work)),
  };
  return fromDriver(where, driver, options);
}

function isPglite(value: unknown): value is Pglite {
  return hasMethods(value, 'transaction', 'query', 'exec');
}
