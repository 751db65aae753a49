// better-sqlite3 and `node:sqlite`, whose statements are synchronous.

import { hasMethods } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import type { LibraryDriver } from '../driver.js';
import { notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { WithMethods } from '../types.js';

interface Statement {
  all(...parameters: unknown[]): Row[];
  run(...parameters: unknown[]): unknown;
}

/** A `Transaction` on a `Database` of better-sqlite3, or a `DatabaseSync` of `node:sqlite`. */
export function sqliteTransaction<Db extends WithMethods<'prepare' | 'exec'>>(
  db: Db,
  options: ReadyTransactionOptions<Db> = {},
): ReadyTransaction<Db, Db> {
  const where = 'sqliteTransaction()';
  // The package sqlite3 has `serialize` as better-sqlite3 does, but it alone is asynchronous and has `each`.
  if (!hasMethods(db, 'prepare', 'exec') || hasMethods(db, 'each')) {
    throw notTheLibrary(where, 'a database of better-sqlite3 or node:sqlite', db);
  }
  // Both libraries' statements have these methods.
  const prepare = (sql: string) => db.prepare(...([sql] as never)) as Statement;
  const driver = synchronousDriver(db, db, (method, sql, values) =>
    prepare(sql)[method](...values),
  );
  return fromDriver(where, driver, options);
}

/** These libraries' own `transaction` commits when its callback returns, and does not wait for a promise. */
export function synchronousDriver<Db extends object>(
  db: Db,
  connection: object,
  execute: (method: keyof Statement, sql: string, parameters: unknown[]) => unknown,
): LibraryDriver<Db> {
  const run = (sql: string): unknown => execute('run', sql, []);
  return {
    dialect: 'sqlite',
    main: db,
    sharedConnection: connection,
    // There is one handle, so the view only refuses a statement that would land in another call's transaction.
    standIn: { bound: { result: (method) => method === 'prepare' || method === 'transaction' } },
    query(_, sql, parameters) {
      // better-sqlite3 refuses `all` for a statement that gives no rows.
      const givesRows = /^select|^pragma \w+$|\breturning\b/.test(sql);
      const answer = execute(givesRows ? 'all' : 'run', sql, parameters);
      return Promise.resolve(givesRows ? (answer as Row[]) : []);
    },
    async begin(work, { readOnly }) {
      // With the lock taken first, a writer waits for another process, and does not fail halfway.
      run(readOnly ? 'begin' : 'begin immediate');
      await work(db).catch((exception: unknown) => {
        run('rollback');
        throw exception;
      });
      run('commit');
    },
  };
}
