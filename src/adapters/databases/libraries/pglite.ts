// PGlite: PostgreSQL inside the process.

import { hasMethods } from '../../../support/objects.js';
import { withMembers } from '../../shared/with-members.js';
import type { InnerUse } from '../db/stand-in.js';
import { settingModes, type LibraryDriver, type Work } from '../driver.js';
import { notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import { noting } from '../statement-watch.js';
import type { Either, HandleOf, WithMethods } from '../types.js';
import type { PgQueryable } from './pg-pool.js';

interface Pglite extends PgQueryable {
  transaction(work: Work<PgQueryable>): Promise<unknown>;
}

/** A `Transaction` on a `PGlite`. */
export function pgliteTransaction<Db extends WithMethods<'transaction' | 'query' | 'exec'>>(
  db: Db,
  options: ReadyTransactionOptions<HandleOf<Db['transaction']>> = {},
): ReadyTransaction<HandleOf<Db['transaction']>, Either<HandleOf<Db['transaction']>, Db>, Db> {
  const where = 'pgliteTransaction()';
  if (!isPglite(db)) throw notTheLibrary(where, 'a PGlite', db);
  const main: Pglite = db;
  const driver: LibraryDriver<PgQueryable> = {
    dialect: 'postgres',
    main,
    alwaysPrepares: true,
    query: async (handle, sql, parameters) => (await handle.query(sql, parameters)).rows,
    begin: (work, modes, note) =>
      main.transaction((handle) =>
        settingModes(driver, modes, work)(noting(handle, note, 'query', 'sql', 'exec')),
      ),
    standIn: {
      inside: (handle, innerUse) => [
        { transaction: (work: Callback) => nestedTransaction(innerUse, work) },
        handle,
      ],
    },
  };
  return fromDriver(where, driver, options);
}

type Callback = (handle: object) => unknown;

/** The handle's own `rollback()` would end the whole transaction. */
async function nestedTransaction(
  innerUse: InnerUse<PgQueryable>,
  work: Callback,
): Promise<unknown> {
  let asked: Error | undefined;
  let value: unknown;
  const rollback = () => Promise.resolve(void (asked = new Error('ROLLBACK')));
  await innerUse(async (handle) => {
    value = await work(withMembers(handle, { rollback }));
    if (asked) throw asked;
  }).catch((exception: unknown) => {
    if (!asked || exception !== asked) throw exception;
  });
  return value;
}

function isPglite(value: unknown): value is Pglite {
  return hasMethods(value, 'transaction', 'query', 'exec');
}
