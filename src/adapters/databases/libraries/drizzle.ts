// Drizzle, on `pg`, postgres.js, PGlite or a synchronous SQLite driver.

import type { Row } from '../../shared/sql-transaction.js';
import type { Driver, Work } from '../driver.js';
import { hasMethods, notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { Either, HandleOf, WithMethods } from '../types.js';
import {
  expectCommitted,
  isPgPool,
  onConnection,
  surviveLostConnections,
  type PgQueryable,
} from './pg-pool.js';
import { expectPostgresJs } from './postgres-js.js';
import { synchronousDriver } from './sqlite.js';

/** `session` and `resultKind` are internal to Drizzle. `driverFor` refuses a version that lacks them. */
interface Drizzle extends Transacts {
  readonly session?: Session;
  readonly resultKind?: string;
  execute(query: object): PromiseLike<Row[] | { rows: Row[] }>;
  all(query: object): unknown;
  run(query: object): unknown;
}

interface Transacts {
  transaction(work: Work<Drizzle>, config?: object): Promise<unknown>;
}

interface Session extends Transacts {
  readonly constructor: new (...args: unknown[]) => Session;
  readonly client: object;
  readonly dialect: unknown;
  readonly schema: unknown;
  readonly options: unknown;
}

/** On SQLite the statements of a transaction go to the database itself. */
type Handle<Db extends WithMethods<'transaction'>> =
  Db extends WithMethods<'run'> ? Db : HandleOf<Db['transaction']>;

/** A `Transaction` on a database of Drizzle. */
export function drizzleTransaction<Db extends WithMethods<'transaction' | 'select'>>(
  db: Db,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<Handle<Db>, Either<Handle<Db>, Db>> {
  if (!isDrizzle(db)) throw notTheLibrary(WHERE, 'a database of Drizzle', db);
  return fromDriver(WHERE, driverFor(db), options);
}

const WHERE = 'drizzleTransaction()';

function isDrizzle(value: unknown): value is Drizzle {
  return hasMethods(value, 'transaction', 'select') && !hasMethods(value, 'rollback');
}

function driverFor(db: Drizzle): Driver<Drizzle> {
  const { session } = db;
  if (session && db.resultKind === 'sync') {
    return synchronousDriver(db, session.client, (method, sql, params) =>
      db[method](raw(sql, params)),
    );
  }
  const kind: unknown =
    session && Reflect.get(session.constructor, Symbol.for('drizzle:entityKind'));
  if (session && kind === 'NodePgSession') return postgresDriver(db, onPool(session));
  if (kind === 'PgliteSession') return { ...postgresDriver(db, db), alwaysPrepares: true };
  if (kind === 'PostgresJsSession') {
    expectPostgresJs(WHERE, session?.client);
    // postgres.js fails a transaction for any statement that failed outside a savepoint of its own.
    return { ...postgresDriver(db, db), savepoint: (handle, work) => handle.transaction(work) };
  }
  throw notServed(WHERE, 'Drizzle on pg, postgres.js, PGlite or a synchronous SQLite', kind);
}

function postgresDriver(main: Drizzle, opener: Transacts): Driver<Drizzle> {
  return {
    dialect: 'postgres',
    main,
    async query(handle, sql, parameters) {
      const answer = await handle.execute(raw(sql, parameters));
      return Array.isArray(answer) ? answer : answer.rows;
    },
    begin(work, { isolation, readOnly }) {
      const config = { isolationLevel: isolation, accessMode: readOnly ? 'read only' : undefined };
      return opener.transaction(work, isolation || readOnly ? config : undefined);
    },
  };
}

/** Drizzle never releases a connection that is lost at BEGIN, so it is handed one that is released here. */
function onPool(session: Session): Transacts {
  const { constructor: Session, client: pool, dialect, schema, options } = session;
  if (!isPgPool(pool)) throw notServed(WHERE, 'Drizzle on a Pool of pg', pool);
  surviveLostConnections(pool);
  return {
    transaction: (work, config) =>
      onConnection(pool, work, (connection, work) =>
        new Session(checkingCommit(connection), dialect, schema, options).transaction(work, config),
      ),
  };
}

/** Drizzle does not read the answer to its COMMIT. */
function checkingCommit(connection: PgQueryable): object {
  return {
    async query(config: { text?: string }, parameters: unknown[]) {
      // `pg` takes an object in place of the text too.
      const answer = await connection.query(config as string, parameters);
      if (config.text === 'commit') expectCommitted(answer);
      return answer;
    },
  };
}

/** What Drizzle's `sql` tag makes, as far as a statement needs it. */
function raw(sql: string, params: unknown[]): object {
  return { getSQL: () => ({ toQuery: () => ({ sql, params }) }) };
}
