// TypeORM, on PostgreSQL or better-sqlite3.

import { hasMethods } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import { isolationIn, refused, type StandIn } from '../db/stand-in.js';
import { settingModes, type LibraryDriver, type NoteStatement, type Work } from '../driver.js';
import { notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { WithMethods } from '../types.js';
import { expectCommitted } from './pg-pool.js';

type Listener = (message: { text: string }) => void;
type Connection = Record<'on' | 'off', (event: string, listener: Listener) => unknown>;

interface Manager {
  /** Only in a transaction. */
  readonly queryRunner: {
    connect(): Promise<{ connection?: Connection }>;
    query: (...args: unknown[]) => unknown;
  };
  getRepository(entity: unknown): object;
  getTreeRepository(entity: unknown): object;
  withRepository(repository: object): object;
  query(sql: string, parameters: unknown[]): Promise<unknown>;
  transaction(...args: [Work<Manager>] | [string, Work<Manager>]): Promise<unknown>;
}

interface DataSource {
  readonly options: { readonly type: string };
  readonly manager: Manager;
  createEntityManager(runner: object): object;
  query(...args: unknown[]): unknown;
}

/** A `Transaction` on a `DataSource`. Its `db` serves as that and as an `EntityManager`, and its `client` is the latter. */
export function typeormTransaction<
  Db extends WithMethods<'initialize'> & { readonly manager: WithMethods<'transaction'> },
>(
  dataSource: Db,
  options: ReadyTransactionOptions<Db['manager']> = {},
): ReadyTransaction<Db['manager'], Db['manager'], Db & Db['manager']> {
  const where = 'typeormTransaction()';
  if (!isDataSource(dataSource)) throw notTheLibrary(where, 'a DataSource', dataSource);
  const { manager, options: settings }: DataSource = dataSource;
  const { type } = settings;
  if (type !== 'postgres' && type !== 'better-sqlite3') {
    throw notServed(where, 'the type postgres or better-sqlite3', type);
  }
  const driver: LibraryDriver<Manager> = {
    dialect: type === 'postgres' ? 'postgres' : 'sqlite',
    main: manager,
    sharedConnection: dataSource,
    query: (handle, sql, parameters) => handle.query(sql, parameters).then(rowsIn),
    standIn: standInFor(dataSource),
    begin(given, { isolation, readOnly }, note) {
      const work = notingQueries(given, note);
      if (type !== 'postgres') return manager.transaction(work);
      return checkingCommit(settingModes(driver, { readOnly }, work), (run) =>
        isolation ? manager.transaction(isolation.toUpperCase(), run) : manager.transaction(run),
      );
    },
  };
  return fromDriver(where, driver, options);
}

/** Whatever leads to a manager or to the data source leads to `db`, so a repository that is kept follows the transaction. */
function standInFor(source: DataSource): StandIn<Manager> {
  const { manager } = source;
  const repositories = new WeakMap<object, object>();

  function membersOver(handle: Manager, db: object): object {
    const withRepository = (repository: object) => manager.withRepository.call(db, repository);
    const onDb = (own: object): object =>
      repositories.get(own) ?? repositories.set(own, withRepository(own)).get(own)!;
    return {
      manager: db,
      dataSource: db,
      connection: db,
      withRepository,
      getRepository: (entity: unknown) => onDb(manager.getRepository(entity)),
      getTreeRepository: (entity: unknown) => onDb(manager.getTreeRepository(entity)),
      createEntityManager: (runner?: object) => (runner ? source.createEntityManager(runner) : db),
      query: (sql: string, values: unknown[], runner?: object) =>
        runner ? source.query(sql, values, runner) : handle.query(sql, values),
    };
  }

  return {
    outside: (db) => [membersOver(manager, db), manager, source],
    inside: (handle, innerUse, db) => [
      membersOver(handle, db),
      // The callback gets `db`, since the handle's own `dataSource` leads out of the transaction.
      {
        transaction: (...args: unknown[]) =>
          innerUse(() => Reflect.apply(args.at(-1) as never, undefined, [db]), isolationIn(args)),
      },
      refused(
        'createQueryRunner',
        'Use transaction(…), which is a savepoint, or detach(() => …) for a connection of their own.',
      ),
      handle,
    ],
  };
}

/** Every statement of a transaction goes through its query runner, which on SQLite outlives it. */
function notingQueries(work: Work<Manager>, note: NoteStatement): Work<Manager> {
  return async (handle) => {
    const runner = handle.queryRunner;
    const { query } = runner;
    runner.query = (...args) => (note(args[0]), query.apply(runner, args));
    await work(handle).finally(() => (runner.query = query));
  };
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
