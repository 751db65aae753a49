// TypeORM, on PostgreSQL or better-sqlite3.

import { settingModes, type Driver, type Row, type Work } from '../driver.js';
import { hasMethods, notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { readyTransaction, type ReadyTransaction } from '../ready-transaction.js';
import type { WithMethods } from '../types.js';

interface Manager {
  query(sql: string, parameters: string[]): Promise<unknown>;
  transaction(...args: [Work<Manager>] | [string, Work<Manager>]): Promise<unknown>;
}

interface DataSource {
  readonly options: { readonly type: string };
  readonly manager: Manager;
}

/** A `Transaction` on a `DataSource`. Its `client` is an `EntityManager`. */
export function typeormTransaction<
  Db extends WithMethods<'initialize'> & { readonly manager: WithMethods<'transaction'> },
>(
  dataSource: Db,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<Db['manager'], Db['manager']> {
  const where = 'typeormTransaction()';
  if (!isDataSource(dataSource)) throw notTheLibrary(where, 'a DataSource', dataSource);
  const { manager, options: settings }: DataSource = dataSource;
  const { type } = settings;
  if (type !== 'postgres' && type !== 'better-sqlite3') {
    throw notServed(where, 'the type postgres or better-sqlite3', type);
  }
  const driver: Driver<Manager> = {
    dialect: type === 'postgres' ? 'postgres' : 'sqlite',
    main: manager,
    sharedConnection: dataSource,
    query: (handle, sql, parameters) => handle.query(sql, parameters).then(rowsIn),
    begin(work, modes) {
      const { isolation, readOnly } = type === 'postgres' ? modes : {};
      const run = settingModes(driver, { readOnly }, work);
      return isolation
        ? manager.transaction(isolation.toUpperCase(), run)
        : manager.transaction(run);
    },
  };
  return readyTransaction(where, driver, options);
}

function isDataSource(value: unknown): value is DataSource {
  return hasMethods(value, 'initialize', 'createQueryRunner');
}

/** It gives the rows, or `[rows, count]` for a `delete`, or a number where SQLite has no rows. */
function rowsIn(answer: unknown): Row[] {
  if (!Array.isArray(answer)) return [];
  return (Array.isArray(answer[0]) ? answer[0] : answer) as Row[];
}
