// `pg`, also known as node-postgres.

import { modesInSql, type Driver } from '../driver.js';
import { notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { ConnectionOf, WithMethods } from '../types.js';
import {
  expectCommitted,
  isPgPool,
  onConnection,
  surviveLostConnections,
  type PgQueryable,
} from './pg-pool.js';

/** A `Transaction` on a `Pool` of `pg`. */
export function pgTransaction<
  Pool extends WithMethods<'connect' | 'query'> & { readonly totalCount: number },
>(
  pool: Pool,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<ConnectionOf<Pool>, Pick<Pool, 'query'>> {
  const where = 'pgTransaction()';
  if (!isPgPool(pool)) throw notTheLibrary(where, 'a Pool of pg', pool);
  surviveLostConnections(pool);
  const driver: Driver<PgQueryable> = {
    dialect: 'postgres',
    main: pool,
    query: async (handle, sql, parameters) => (await handle.query(sql, parameters)).rows,
    begin: (work, modes) =>
      onConnection(pool, work, async (connection, work) => {
        await connection.query(`begin${modesInSql(modes)}`);
        await work(connection).catch(async (exception: unknown) => {
          await connection.query('rollback');
          throw exception;
        });
        expectCommitted(await connection.query('commit'));
      }),
  };
  return fromDriver(where, driver, options);
}
