// What the factories refuse. Nothing here connects.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { RollbackError, UncaughtException } from 'cupric';
import * as databases from 'cupric/databases';
import { drizzle } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleOnProxy } from 'drizzle-orm/sqlite-proxy';
import knex from 'knex';
import { Kysely, MysqlDialect, PostgresDialect } from 'kysely';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { misuse, thrownBy } from '../support/common.js';
import importEsm from '../support/import-esm.cjs';
import { poolAt, prismaAt } from './libraries.js';

const { drizzleTransaction, isConflict, knexTransaction, kyselyTransaction, pgTransaction } =
  databases;
const { postgresTransaction, prismaTransaction, sqliteTransaction, typeormTransaction } = databases;

const nowhere = { host: join(tmpdir(), 'cupric-no-such-folder'), max: 1 };
const pool = poolAt(nowhere);
const factories = Object.keys(databases).filter((name) => name.endsWith('Transaction'));

it.each(factories)('%s refuses what is not its library', (name) => {
  for (const value of [undefined, null, {}, 'postgres://']) {
    expect(() => databases[name](value)).toThrow(
      new RegExp(`^${name}\\(\\) expected .+, but received`),
    );
  }
});

it.each([
  ['Kysely on MySQL', () => kyselyTransaction(new Kysely({ dialect: new MysqlDialect({ pool }) }))],
  ['Drizzle on an asynchronous SQLite', () => drizzleTransaction(drizzleOnProxy(jest.fn()))],
  ['Drizzle on one Client', () => drizzleTransaction(drizzle(new pg.Client(nowhere)))],
  [
    'Drizzle without its session',
    () => drizzleTransaction(Object.assign(drizzle(pool), { session: undefined })),
  ],
  ['Knex on CockroachDB', () => knexTransaction(knex({ client: 'cockroachdb' }))],
  [
    'TypeORM on MySQL',
    () =>
      typeormTransaction(
        new DataSource({ type: 'mysql', driver: { createPool() {} }, database: 'a' }),
      ),
  ],
  [
    'Prisma without its provider',
    () => prismaTransaction(Object.assign(prismaAt(nowhere), { _activeProvider: undefined })),
  ],
  [
    'postgres.js 3',
    async () => postgresTransaction((await importEsm('postgres-3')).default(nowhere)),
  ],
])('refuses %s, and points to new Transaction', async (_name, make) => {
  expect(await thrownBy(make)).toEqual(misuse(/new Transaction\(/));
});

it('refuses one Client of pg, which concurrent calls would share', () => {
  expect(() => pgTransaction(new pg.Client(nowhere))).toThrow(
    /expected a Pool of pg, but received \[Client\]/,
  );
});

it('asks for the pool of Kysely on PostgreSQL, unless told that there is none', () => {
  const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
  expect(() => kyselyTransaction(db)).toThrow(/option pool expected .*\n.*Pass \{ pool \}/);
  expect(kyselyTransaction(db, { pool: null }).client).toBe(db);
});

it('adds one listener to a pool, however many transactions are made on it', () => {
  const pool = poolAt(nowhere);
  for (let count = 0; count < 20; count++) pgTransaction(pool);
  expect([pool.listenerCount('error'), pool.listenerCount('acquire')]).toEqual([1, 1]);
});

it.each([
  [{ isolation: 'serializable; drop table notes' }, /option isolation expected an isolation level/],
  [{ readOnly: 'yes' }, /option readOnly expected a boolean/],
  [{ isolationLevel: 'serializable' }, /a known option, but received 'isolationLevel'/],
  [null, /expected an object/],
])('refuses the options %p, also in with()', (options, message) => {
  const db = new Sqlite(':memory:');
  expect(() => sqliteTransaction(db, options)).toThrow(message);
  expect(() => sqliteTransaction(db).with(options)).toThrow(message);
});

describe('isConflict', () => {
  const conflict = Object.assign(new Error('could not serialize'), { code: '40001' });
  const cycle = new Error('loop');
  cycle.cause = cycle;

  it.each([
    [new UncaughtException({ command: 'a', exception: 'b' }, { cause: conflict }), true],
    [{ name: 'SequelizeDatabaseError', parent: conflict }, true],
    [new RollbackError([new Error('no refund')], { cause: conflict }), false],
    [{ code: '23505' }, false],
    [cycle, false],
    ['40001', false],
    [undefined, false],
  ])('of %p is %p', (error, expected) => {
    expect(isConflict(error)).toBe(expected);
  });
});
