// TypeORM, on PostgreSQL or better-sqlite3.

import type { Row } from '../../shared/sql-transaction.js';
import { settingModes, type Driver, type Work } from '../driver.js';
import { hasMethods, notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { WithMethods } from '../types.js';
import { expectCommitted } from './pg-pool.js';

type Listener = (message: { text: string }) => void;
type Connection = Record<'on' | 'off', (event: string, listener: Listener) => unknown>;

interface Manager {
  /** Only in a transaction. */
  readonly queryRunner: { connect(): Promise<{ connection?: Connection }> };
  query(sql: string, parameters: unknown[]): Promise<unknown>;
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
    begin(work, { isolation, readOnly }) {
      if (type !== 'postgres') return manager.transaction(work);
      return checkingCommit(settingModes(driver, { readOnly }, work), (run) =>
        isolation ? manager.transaction(isolation.toUpperCase(), run) : manager.transaction(run),
      );
    },
  };
  return fromDriver(where, driver, options);
}

/** TypeORM drops the answer to its COMMIT, so that is read off the connection of `pg`. */
async function checkingCommit(
  work: Work<Manager>,
  transact: (work: Work<Manager>) => Promise<unknown>,
): Promise<void> {
  let connection: Connection | undefined;
  let command: string | undefined;
  const listener: Listener = ({ text }) => {
    if (text === 'COMMIT' || text === 'ROLLBACK') command ??= text;
  };
  try {
    await transact(async (handle) => {
      ({ connection } = await handle.queryRunner.connect());
      await work(handle);
      connection?.on('commandComplete', listener);
    });
  } finally {
    connection?.off('commandComplete', listener);
  }
  expectCommitted({ command });
}

function isDataSource(value: unknown): value is DataSource {
  return hasMethods(value, 'initialize', 'createQueryRunner');
}

/** It gives the rows, or `[rows, count]` for a `delete`, or a number where SQLite has no rows. */
function rowsIn(answer: unknown): Row[] {
  if (!Array.isArray(answer)) return [];
  return (Array.isArray(answer[0]) ? answer[0] : answer) as Row[];
}
