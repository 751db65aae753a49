// postgres.js, the package `postgres`.

import { hasMethods } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import { asInnerUse, refused, USE_OWN_CONNECTION } from '../db/stand-in.js';
import { modesInSql, type LibraryDriver, type NoteStatement, type Work } from '../driver.js';
import { notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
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
  options: ReadyTransactionOptions<HandleOf<Db['begin']>> = {},
): ReadyTransaction<HandleOf<Db['begin']>, Either<HandleOf<Db['begin']>, Db>, Db> {
  const where = 'postgresTransaction()';
  const main = expectPostgresJs(where, sql);
  const driver: LibraryDriver<Sql> = {
    dialect: 'postgres',
    main,
    query: (handle, text, parameters) => handle.unsafe(text, parameters),
    begin: (work, modes, note) =>
      main.begin(modesInSql(modes), (handle) => work(notingQueries(handle, note))),
    // It fails a transaction for any statement that failed outside a savepoint of its own.
    savepoint: (outer, work, note) =>
      outer.savepoint((handle) => work(notingQueries(handle, note))),
    standIn: {
      inside: (handle, innerUse) => [
        asInnerUse(innerUse, 'begin'),
        refused('reserve', USE_OWN_CONNECTION),
        refused('largeObject', USE_OWN_CONNECTION),
        handle,
      ],
    },
  };
  return fromDriver(where, driver, options);
}

/** A query is lazy, and is sent by its `handler`. That is internal to postgres.js, and is the only sign of it. */
export function notingQueries<T extends object>(sql: T, note: NoteStatement): T {
  const send: ProxyHandler<() => unknown> = {
    apply: (...args): unknown => (note(), Reflect.apply(...args)),
  };
  const make: ProxyHandler<() => unknown> = {
    apply(...args) {
      const query = Reflect.apply(...args) as { handler?: () => unknown };
      if (query.handler) query.handler = new Proxy(query.handler, send);
      return query;
    },
  };
  const get = (target: object, key: PropertyKey): unknown => {
    const member: unknown = Reflect.get(target, key);
    return key === 'unsafe' || key === 'file' || key === 'batch'
      ? new Proxy(member as never, make)
      : member;
  };
  // It is a function, as each of those members is.
  return new Proxy<T>(sql, { ...(make as ProxyHandler<object>), get });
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
