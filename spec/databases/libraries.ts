// Each library, connected as its users connect it. `own` is its own transaction, for the benchmark.

import { PGlite } from '@electric-sql/pglite';
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import { PrismaPg } from '@prisma/adapter-pg';
import Sqlite from 'better-sqlite3';
import {
  drizzleTransaction,
  knexTransaction,
  kyselyTransaction,
  pgliteTransaction,
  pgTransaction,
  postgresTransaction,
  prismaTransaction,
  sqliteTransaction,
  typeormTransaction,
  type ReadyTransaction,
  type ReadyTransactionOptions,
} from 'cupric/databases';
import { drizzle as drizzleOnSqlite } from 'drizzle-orm/better-sqlite3';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleOnPglite } from 'drizzle-orm/pglite';
import knex from 'knex';
import { Kysely, PostgresDialect, sql as kyselySql, SqliteDialect } from 'kysely';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { PrismaClient } from '../node_modules/.prisma-postgresql/index.js';
import { PrismaClient as PrismaOnSqlite } from '../node_modules/.prisma-sqlite/index.js';
import importEsm from '../support/import-esm.cjs';
import * as repositories from './repositories.js';

export interface Library {
  transaction(options?: ReadyTransactionOptions): ReadyTransaction;
  query(client: unknown, sql: string): Promise<Record<string, unknown>[]>;
  repository(db: unknown): repositories.Repository;
  own?(work: (handle: unknown) => Promise<void>): Promise<unknown>;
  close(): unknown;
}

/** `host` is the folder of a socket that the spec listens on, and `max` the size of the pool. */
export interface Address {
  host: string;
  max: number;
}

const login = { user: 'postgres', database: 'postgres', port: 5432 };
const [schema, entities] = [repositories.drizzleSchemas.postgres, [repositories.Note]];
const rowsOf = (answer) => (Array.isArray(answer) ? [...answer] : (answer?.rows ?? []));
const bySelect = (sql: string) => (/^select|returning/.test(sql) ? 'all' : 'run');

const withKysely = (db, more = {}): Library => ({
  transaction: (options) => kyselyTransaction(db, { ...options, ...more }),
  query: async (client, sql) => rowsOf(await kyselySql.raw(sql).execute(client)),
  repository: repositories.onKysely,
  own: (work) => db.transaction().execute(work),
  close: () => db.destroy(),
});

const withDrizzle = (db, close): Library => ({
  transaction: (options) => drizzleTransaction(db, options),
  query: async (client, sql) => rowsOf(await client[db.run ? bySelect(sql) : 'execute'](sql)),
  repository: repositories.onDrizzle,
  own: (work) => db.transaction(work),
  close,
});

const withPrisma = (db): Library => ({
  transaction: (options) => prismaTransaction(db, options),
  query: async (client, sql) => await client.$queryRawUnsafe(sql),
  repository: repositories.onPrisma,
  own: (work) => db.$transaction(work),
  close: () => db.$disconnect(),
});

const withTypeorm = (db): Library => ({
  transaction: (options) => typeormTransaction(db, options),
  repository: repositories.onTypeorm,
  query: async (client, sql) => rowsOf(await client.query(sql)),
  own: (work) => db.transaction(work),
  close: () => db.destroy(),
});

const withKnex = (db): Library => ({
  transaction: (options) => knexTransaction(db, options),
  repository: repositories.onKnex,
  query: async (client, sql) => rowsOf(await client.raw(sql)),
  own: (work) => db.transaction(work),
  close: () => db.destroy(),
});

const withSqlite = (db): Library => ({
  transaction: (options) => sqliteTransaction(db, options),
  repository: repositories.onSqlite,
  query: async (client, sql) => rowsOf(client.prepare(sql)[bySelect(sql)]()),
  close: () => db.close(),
});

export const poolAt = (address: Address) => new pg.Pool({ ...login, ...address });

export const prismaAt = (address: Address, Client = PrismaClient, more = {}) =>
  new Client({ adapter: new PrismaPg({ ...login, ...address }), ...more });

export async function postgresJsAt(address: Address) {
  const { default: postgres } = await importEsm('postgres');
  // By default it waits ever longer before it connects again.
  return postgres({ ...login, ...address, onnotice() {}, backoff: () => 0 });
}

/** As a Nest service extends it. */
class PrismaService extends PrismaClient {}

export const onPostgres: Record<string, (address: Address) => Library | Promise<Library>> = {
  pg(address) {
    const pool = poolAt(address);
    return {
      transaction: (options) => pgTransaction(pool, options),
      repository: repositories.onPg,
      query: async (client, sql) => rowsOf(await client.query(sql)),
      async own(work) {
        const client = await pool.connect();
        await client.query('begin');
        await work(client);
        await client.query('commit');
        client.release();
      },
      close: () => pool.end(),
    };
  },
  async 'postgres.js'(address) {
    const db = await postgresJsAt(address);
    return {
      transaction: (options) => postgresTransaction(db, options),
      repository: repositories.onPostgresJs,
      query: async (client, sql) => rowsOf(await client.unsafe(sql)),
      own: (work) => db.begin(work),
      close: () => db.end(),
    };
  },
  Kysely(address) {
    const pool = poolAt(address);
    return withKysely(new Kysely({ dialect: new PostgresDialect({ pool }) }), { pool });
  },
  'Drizzle on pg'(address) {
    const pool = poolAt(address);
    return withDrizzle(drizzleOnPg(pool, { schema }), () => pool.end());
  },
  async 'Drizzle on postgres.js'(address) {
    const { drizzle } = await importEsm('drizzle-orm/postgres-js');
    const client = await postgresJsAt(address);
    return withDrizzle(drizzle(client, { schema }), () => client.end());
  },
  Prisma: (address) => withPrisma(prismaAt(address)),
  'Prisma, subclassed': (address) => withPrisma(prismaAt(address, PrismaService)),
  'Prisma under $extends': (address) =>
    withPrisma(
      prismaAt(address).$extends({ query: { $allOperations: ({ args, query }) => query(args) } }),
    ),
  async TypeORM({ host, max }) {
    const options = { ...login, username: login.user, host, poolSize: max, driver: pg, entities };
    return withTypeorm(await new DataSource({ type: 'postgres', ...options }).initialize());
  },
  Knex: ({ host, max }) =>
    withKnex(
      knex({
        client: 'pg',
        connection: { ...login, host },
        pool: { min: 0, max },
        log: { warn() {} },
      }),
    ),
};

export const onPglite: Record<string, (db: PGlite) => Library> = {
  PGlite: (db) => ({
    transaction: (options) => pgliteTransaction(db, options),
    repository: repositories.onPglite,
    query: async (client, sql) => rowsOf(await client.query(sql)),
    close() {},
  }),
  'Drizzle on PGlite': (db) => withDrizzle(drizzleOnPglite(db, { schema }), () => {}),
};

/** Node has it from version 22. */
export const nodeSqlite = process.getBuiltinModule?.('node:sqlite');

// With no timeout, a busy database is an error at once.
const sqliteAt = (file: string) => new Sqlite(file, { timeout: 0 });

export const onSqlite: Record<string, (file: string) => Library | Promise<Library>> = {
  'better-sqlite3': (file) => withSqlite(sqliteAt(file)),
  ...(nodeSqlite && { 'node:sqlite': (file) => withSqlite(new nodeSqlite.DatabaseSync(file)) }),
  Kysely: (file) =>
    withKysely(new Kysely({ dialect: new SqliteDialect({ database: sqliteAt(file) }) })),
  Drizzle(file) {
    const client = sqliteAt(file);
    return withDrizzle(
      drizzleOnSqlite(client, { schema: repositories.drizzleSchemas.sqlite }),
      () => client.close(),
    );
  },
  Prisma(file) {
    const adapter = new PrismaBetterSqlite3({ url: `file:${file}`, timeout: 0 });
    return withPrisma(new PrismaOnSqlite({ adapter }));
  },
  async TypeORM(database) {
    const options = { database, timeout: 0, driver: Sqlite, entities };
    return withTypeorm(await new DataSource({ type: 'better-sqlite3', ...options }).initialize());
  },
  async Knex(filename) {
    const db = knex({ client: 'better-sqlite3', connection: { filename }, useNullAsDefault: true });
    await db.raw('pragma busy_timeout = 0');
    return withKnex(db);
  },
};
