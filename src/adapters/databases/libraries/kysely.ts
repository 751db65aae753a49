// Kysely, on PostgreSQL or SQLite.

import { hasMethods, isPlain } from '../../../support/objects.js';
import { isService } from '../../shared/method-view.js';
import { expected } from '../../shared/misuse.js';
import type { Row } from '../../shared/sql-transaction.js';
import { isolationIn, refused, type StandIn } from '../db/stand-in.js';
import type { Driver, LibraryDriver, Work } from '../driver.js';
import {
  notServed,
  notTheLibrary,
  type Isolation,
  type ReadyTransactionOptions,
} from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { Either, HandleOf, WithMethods } from '../types.js';
import { isPgPool, surviveLostConnections } from './pg-pool.js';

interface Kysely {
  readonly isTransaction: boolean;
  withPlugin(plugin: object): Kysely;
  withoutPlugins(): Kysely;
  executeQuery(query: object): Promise<{ rows: Row[] }>;
  selectFrom(table: string): {
    selectAll(): { limit(count: number): { compile(): { sql: string } } };
  };
  transaction(): Builder;
}

interface Builder {
  setIsolationLevel(level: string): Builder;
  setAccessMode(mode: string): Builder;
  execute(work: Work<Kysely>): Promise<unknown>;
}

type KyselyLike = WithMethods<'withoutPlugins'> & { transaction(): WithMethods<'execute'> };
type Handle<Db extends KyselyLike> = HandleOf<ReturnType<Db['transaction']>['execute']>;
type Served<Db extends KyselyLike> = ReadyTransaction<Handle<Db>, Either<Handle<Db>, Db>, Db>;

/** How each dialect writes one query, which unlike the name of its class survives a bundler. */
const DIALECTS: Record<string, Driver<Kysely>['dialect']> = {
  'select * from "t" limit $1': 'postgres',
  'select * from "t" limit ?': 'sqlite',
};

/**
 * A `Transaction` on a `Kysely`. On PostgreSQL it needs `pool`: the dialect's `Pool` of `pg`, or `null`
 * if the dialect has another driver.
 */
export function kyselyTransaction<Db extends KyselyLike>(
  db: Db,
  options: ReadyTransactionOptions<Handle<Db>> & {
    pool?: WithMethods<'connect' | 'on'> | null | undefined;
  } = {},
): Served<Db> {
  const where = 'kyselyTransaction()';
  if (!isKysely(db)) throw notTheLibrary(where, 'a Kysely', db);
  const main: Kysely = db;
  const { sql } = main.withoutPlugins().selectFrom('t').selectAll().limit(1).compile();
  const dialect = DIALECTS[sql];
  if (!dialect) throw notServed(where, 'a dialect that writes PostgreSQL or SQLite', sql);
  if (!hasMethods(main.transaction(), 'setAccessMode')) {
    throw notServed(where, 'Kysely 0.28 or later', db);
  }

  const driver: LibraryDriver<Kysely> = {
    dialect,
    main,
    // Nothing is known of a driver other than `pg`.
    alwaysPrepares: options?.pool === null,
    async query(handle, sql, parameters) {
      const query = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
      const compiled = { sql, parameters, query, queryId: { queryId: 'cupric' } };
      return (await handle.withoutPlugins().executeQuery(compiled)).rows;
    },
    begin(work, modes, note) {
      const { isolation, readOnly } = dialect === 'postgres' ? modes : {};
      let builder = main.transaction();
      if (isolation) builder = builder.setIsolationLevel(isolation);
      if (readOnly) builder = builder.setAccessMode('read only');
      const noting = {
        transformQuery: ({ node }: { node: unknown }) => (note(), node),
        transformResult: ({ result }: { result: unknown }) => Promise.resolve(result),
      };
      return builder.execute((handle) => work(handle.withPlugin(noting)));
    },
    standIn: STAND_IN,
    isUnsent: (value) => hasMethods(value, 'compile', 'execute'),
  };
  const transaction: Served<Db> = fromDriver(where, driver, options, ['pool']);
  if (dialect === 'postgres') watchPool(`${where} option pool`, options.pool);
  return transaction;
}

const STAND_IN: StandIn<Kysely> = {
  // Its builders are immutable, so each can be made again for another handle.
  bound: {
    fields: true,
    result: (_, made) => isService(made) && !isPlain(made) && !(Symbol.asyncIterator in made),
  },
  inside(handle, innerUse, db) {
    // Each callback gets `db`, on which it may go on to either of these.
    const onDb = async (work: Work<Kysely>) => await work(db as Kysely);
    // The transaction of Kysely refuses these two.
    const builderFor = (isolation?: Isolation): Builder => ({
      setIsolationLevel: (level) => builderFor(isolationIn([level])),
      setAccessMode: () => builderFor(isolation),
      execute: (work) => innerUse(() => onDb(work), isolation),
    });
    const connection = () => ({ execute: onDb });
    const fix = 'Use transaction().execute(…), which is a savepoint.';
    return [
      { transaction: () => builderFor(), connection },
      refused('startTransaction', fix),
      handle,
    ];
  },
};

function isKysely(value: unknown): value is Kysely {
  return hasMethods(value, 'withoutPlugins', 'transaction') && !(value as Kysely).isTransaction;
}

function watchPool(where: string, pool: unknown): void {
  if (isPgPool(pool)) return surviveLostConnections(pool);
  if (pool === null) return;
  const fix =
    'Kysely hides its pool, and a lost connection would end the process. ' +
    'Pass { pool }, or { pool: null } if the dialect does not use pg.';
  throw expected(where, "the dialect's Pool of pg", pool, fix);
}
