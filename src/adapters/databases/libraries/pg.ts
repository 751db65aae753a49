// `pg`, also known as node-postgres.

import { withCallback } from '../../shared/pg-callback.js';
import { modesInSql, type LibraryDriver } from '../driver.js';
import { notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { ConnectionOf, WithMethods } from '../types.js';
import { joiningConnection, joiningQuery } from './pg-connect.js';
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
  options: ReadyTransactionOptions<ConnectionOf<Pool>> = {},
): ReadyTransaction<ConnectionOf<Pool>, Pick<Pool, 'query'>, Pool> {
  const where = 'pgTransaction()';
  if (!isPgPool(pool)) throw notTheLibrary(where, 'a Pool of pg', pool);
  surviveLostConnections(pool);
  const driver: LibraryDriver<PgQueryable> = {
    dialect: 'postgres',
    main: pool,
    query: async (handle, sql, parameters) => (await handle.query(sql, parameters)).rows,
    begin: (work, modes, note) =>
      onConnection(pool, work, note, async (connection, work) => {
        await connection.query(`begin${modesInSql(modes)}`);
        await work(connection).catch(async (exception: unknown) => {
          await connection.query('rollback');
          throw exception;
        });
        expectCommitted(await connection.query('commit'));
      }),
    standIn: {
      inside(connection, innerUse, db) {
        // It has the members of the pool.
        const connect = () =>
          Promise.resolve(joiningConnection(connection, db as PgQueryable, innerUse));
        return [
          {
            query: joiningQuery(connection),
            connect: (...args: unknown[]) =>
              withCallback(args, connect, (client) => [client, client.release]),
          },
        ];
      },
    },
  };
  return fromDriver(where, driver, options);
}
