// postgres.js, the package `postgres`.

import type { Row } from '../../shared/sql-transaction.js';
import { modesInSql, type Driver, type Work } from '../driver.js';
import { hasMethods, notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { Either, HandleOf, WithMethods } from '../types.js';

interface Sql {
  readonly options?: object;
  unsafe(sql: string, parameters: unknown[]): PromiseLike<Row[]>;
  begin(modes: string, work: Work<Sql>): Promise<unknown>;
  savepoint(work: Work<Sql>): Promise<unknown>;
}

/** A `Transaction` on the `sql` of postgres.js. */
export function postgresTransaction<Db extends WithMethods<'begin' | 'unsafe' | 'end'>>(
  sql: Db,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<HandleOf<Db['begin']>, Either<HandleOf<Db['begin']>, Db>> {
  const where = 'postgresTransaction()';
  const main = expectPostgresJs(where, sql);
  const driver: Driver<Sql> = {
    dialect: 'postgres',
    main,
    query: (handle, text, parameters) => handle.unsafe(text, parameters),
    begin: (work, modes) => main.begin(modesInSql(modes), work),
    // It fails a transaction for any statement that failed outside a savepoint of its own.
    savepoint: (handle, work) => handle.savepoint(work),
  };
  return fromDriver(where, driver, options);
}

export function expectPostgresJs(where: string, sql: unknown): Sql {
  if (!hasMethods(sql, 'begin', 'unsafe', 'end')) {
    throw notTheLibrary(where, 'the sql of postgres.js', sql);
  }
  // Its methods have just been checked.
  const checked = sql as Sql;
  // It does not say its version, but this option came with 4. Version 3 ends the process on a lost connection.
  if ('queue_timeout' in (checked.options ?? {})) return checked;
  throw notServed(where, 'postgres.js 4 or later', 'an earlier version');
}
