// Drizzle, on `pg`, postgres.js, PGlite or a synchronous SQLite driver.

import { hasMethods, mapValues } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import { asInnerUse } from '../db/stand-in.js';
import type { LibraryDriver, NoteStatement, Work } from '../driver.js';
import { notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import { noting } from '../statement-watch.js';
import type { Either, HandleOf, WithMethods } from '../types.js';
import {
  expectCommitted,
  isPgPool,
  onConnection,
  surviveLostConnections,
  type PgQueryable,
} from './pg-pool.js';
import { expectPostgresJs, notingQueries } from './postgres-js.js';
import { synchronousDriver } from './sqlite.js';

/** `session` and `resultKind` are internal to Drizzle. `driverFor` refuses a version that lacks them. */
interface Drizzle extends Transacts {
  readonly session?: Session;
  readonly resultKind?: string;
  readonly query?: Record<string, object>;
  execute(query: object): PromiseLike<Row[] | { rows: Row[] }>;
  all(query: object): unknown;
  run(query: object): unknown;
}

interface Transacts {
  transaction(work: Work<Drizzle>, config?: object): Promise<unknown>;
}

interface Session extends Transacts {
  readonly constructor: new (...args: unknown[]) => Session;
  client: object;
  logger: { logQuery(sql: string, parameters: unknown[]): void };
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
  options: ReadyTransactionOptions<Handle<Db>> = {},
): ReadyTransaction<Handle<Db>, Either<Handle<Db>, Db>, Db> {
  if (!isDrizzle(db)) throw notTheLibrary(WHERE, 'a database of Drizzle', db);
  return fromDriver(WHERE, driverFor(db), options);
}

const WHERE = 'drizzleTransaction()';

function isDrizzle(value: unknown): value is Drizzle {
  return hasMethods(value, 'transaction', 'select') && !hasMethods(value, 'rollback');
}

function driverFor(db: Drizzle): LibraryDriver<Drizzle> {
  const { session } = db;
  if (session && db.resultKind === 'sync') return sqliteDriver(db, session);
  const kind: unknown =
    session && Reflect.get(session.constructor, Symbol.for('drizzle:entityKind'));
  if (session && kind === 'NodePgSession') return postgresDriver(db, onPool(session));
  if (kind === 'PgliteSession') {
    const open: Open = (work, config, note) =>
      db.transaction(
        withClient(work, (client) => noting(client, note, 'query')),
        config,
      );
    return { ...postgresDriver(db, open), alwaysPrepares: true };
  }
  if (kind === 'PostgresJsSession') {
    expectPostgresJs(WHERE, session?.client);
    const noted = (work: Work<Drizzle>, note: NoteStatement) =>
      withClient(work, (client) => notingQueries(client, note));
    return {
      ...postgresDriver(db, (work, config, note) => db.transaction(noted(work, note), config)),
      // postgres.js fails a transaction for any statement that failed outside a savepoint of its own.
      savepoint: (handle, work, note) => handle.transaction(noted(work, note)),
    };
  }
  throw notServed(WHERE, 'Drizzle on pg, postgres.js, PGlite or a synchronous SQLite', kind);
}

type Open = (
  work: Work<Drizzle>,
  config: object | undefined,
  note: NoteStatement,
) => Promise<unknown>;

/** On these drivers, each transaction and savepoint has a session of its own. */
function withClient(work: Work<Drizzle>, change: (client: object) => object): Work<Drizzle> {
  return (handle) => {
    const session = handle.session!;
    session.client = change(session.client);
    return work(handle);
  };
}

function postgresDriver(main: Drizzle, open: Open): LibraryDriver<Drizzle> {
  return {
    dialect: 'postgres',
    main,
    async query(handle, sql, parameters) {
      const answer = await handle.execute(raw(sql, parameters));
      return Array.isArray(answer) ? answer : answer.rows;
    },
    begin(work, { isolation, readOnly }, note) {
      const config = { isolationLevel: isolation, accessMode: readOnly ? 'read only' : undefined };
      return open(work, isolation || readOnly ? config : undefined, note);
    },
    standIn: {
      outside: (_, viewOf) => [
        onClient(
          main,
          viewOf((handle) => handle.session!.client),
        ),
      ],
      inside: (handle, innerUse) => [asInnerUse(innerUse, 'transaction'), handle],
    },
  };
}

/** The database over another client, which every query that is built or prepared from it keeps. */
function onClient(db: Drizzle, client: object): Drizzle {
  const over = <T extends object>(object: T, fields: object): T =>
    Object.assign(Object.create(object) as T, fields);
  const session = over(db.session!, { client });
  return over(db, {
    session,
    query: mapValues(db.query ?? {}, (table) => over(table, { session })),
  });
}

/** Only its logger sees a statement as it is sent. */
function sqliteDriver(db: Drizzle, session: Session): LibraryDriver<Drizzle> {
  const driver = synchronousDriver(db, session.client, (method, sql, params) =>
    db[method](raw(sql, params)),
  );
  return {
    ...driver,
    async begin(work, modes, note) {
      const { logger } = session;
      session.logger = {
        logQuery: (sql, parameters) => (note(sql), logger.logQuery(sql, parameters)),
      };
      try {
        await driver.begin(work, modes, note);
      } finally {
        session.logger = logger;
      }
    },
    standIn: {
      ...driver.standIn,
      outside: (_, viewOf) => [
        onClient(
          db,
          viewOf(() => session.client),
        ),
      ],
    },
  };
}

/** Drizzle never releases a connection that is lost at BEGIN, so it is handed one that is released here. */
function onPool(session: Session): Open {
  const { constructor: Session, client: pool, dialect, schema, options } = session;
  if (!isPgPool(pool)) throw notServed(WHERE, 'Drizzle on a Pool of pg', pool);
  surviveLostConnections(pool);
  return (work, config, note) =>
    onConnection(pool, work, note, (connection, work) =>
      new Session(checkingCommit(connection), dialect, schema, options).transaction(work, config),
    );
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
