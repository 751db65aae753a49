import type { PGlite, Transaction as PgliteTransaction } from '@electric-sql/pglite';
import type Sqlite from 'better-sqlite3';
import { Command, failure, Retry, type ErrorOf, type Transaction, type ValueOf } from 'cupric';
import {
  drizzleTransaction,
  Idempotent,
  isConflict,
  knexTransaction,
  kyselyTransaction,
  pgliteTransaction,
  pgTransaction,
  postgresTransaction,
  prismaTransaction,
  sqliteTransaction,
  typeormTransaction,
  KeyReused,
  type ReadyTransaction,
  type ReadyTransactionOptions,
} from 'cupric/databases';
import type { BetterSQLite3Database } from 'drizzle-orm/better-sqlite3';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import { sqliteTable, text as sqliteText } from 'drizzle-orm/sqlite-core';
import { expectTypeOf } from 'expect-type';
import type { Knex } from 'knex';
import type { Kysely, Transaction as KyselyTransaction } from 'kysely';
import type { Client, Pool, PoolClient } from 'pg';
import type { Sql, TransactionSql } from 'postgres';
import type { DataSource, EntityManager } from 'typeorm';
import { PrismaClient } from '../node_modules/.prisma-postgresql/index.js';

type Note = { name: string };

// pg
declare const pool: Pool;
const pg = pgTransaction(pool, { isolation: 'serializable', readOnly: true });
expectTypeOf(pg.current).toEqualTypeOf<PoolClient | undefined>();
expectTypeOf((await pg.client.query<Note>('')).rows).toEqualTypeOf<Note[]>();
expectTypeOf(pg).toExtend<Transaction<PoolClient>>();
expectTypeOf(pg.with({ readOnly: true })).toEqualTypeOf(pg);
// @ts-expect-error: outside a transaction it is the pool
pg.client.release();
// @ts-expect-error: one Client is no pool
pgTransaction({} as Client);
// @ts-expect-error: no such level
pg.with({ isolation: 'snapshot' });

// PGlite
declare const pglite: PGlite;
expectTypeOf(pgliteTransaction(pglite).current).toEqualTypeOf<PgliteTransaction | undefined>();
expectTypeOf((await pgliteTransaction(pglite).client.query<Note>('')).rows).toEqualTypeOf<Note[]>();
// @ts-expect-error: another library
pgliteTransaction(pool);

// postgres.js
declare const sql: Sql;
const postgres = postgresTransaction(sql);
expectTypeOf(postgres.current).toEqualTypeOf<TransactionSql | undefined>();
expectTypeOf((await postgres.client<Note[]>`select ${1}`)[0]!).toEqualTypeOf<Note>();
await postgres.client`insert into notes ${postgres.client({ name: 'a' })}`;

// Kysely
declare const kysely: Kysely<{ notes: Note }>;
const onKysely = kyselyTransaction(kysely, { pool });
expectTypeOf(onKysely.current).toEqualTypeOf<KyselyTransaction<{ notes: Note }> | undefined>();
expectTypeOf(await onKysely.client.selectFrom('notes').selectAll().execute()).toEqualTypeOf<
  Note[]
>();

// Drizzle
const notes = pgTable('notes', { name: text().notNull() });
declare const drizzle: NodePgDatabase<{ notes: typeof notes }> & { $client: Pool };
const onDrizzle = drizzleTransaction(drizzle);
expectTypeOf(await onDrizzle.client.select().from(notes)).toEqualTypeOf<Note[]>();
expectTypeOf(await onDrizzle.client.query.notes.findMany()).toEqualTypeOf<Note[]>();
expectTypeOf(await onDrizzle.client.insert(notes).values({ name: '' }).returning()).toEqualTypeOf<
  Note[]
>();
// @ts-expect-error: a transaction has none
void onDrizzle.client.$client;

declare const drizzleOnSqlite: BetterSQLite3Database;
const sqliteNotes = sqliteTable('notes', { name: sqliteText().notNull() });
expectTypeOf(
  drizzleTransaction(drizzleOnSqlite).client.select().from(sqliteNotes).all(),
).toEqualTypeOf<Note[]>();

// Prisma
class PrismaService extends PrismaClient {}
declare const prisma: PrismaService;
expectTypeOf(await prismaTransaction(prisma).client.note.findMany()).toEqualTypeOf<Note[]>();
// @ts-expect-error: a transaction has none
void prismaTransaction(prisma).client.$disconnect;
const extended = prisma.$extends({
  result: { note: { length: { needs: { name: true }, compute: ({ name }) => name.length } } },
});
expectTypeOf(
  (await prismaTransaction(extended).client.note.findFirstOrThrow()).length,
).toBeNumber();

// TypeORM, Knex and SQLite
declare const dataSource: DataSource;
expectTypeOf(typeormTransaction(dataSource).client).toEqualTypeOf<EntityManager>();
declare const knex: Knex;
expectTypeOf(await knexTransaction(knex).client<Note>('notes').select('*')).toEqualTypeOf<Note[]>();
expectTypeOf(knexTransaction(knex).current!.isCompleted()).toBeBoolean();
declare const sqlite: Sqlite.Database;
expectTypeOf(sqliteTransaction(sqlite).client).toEqualTypeOf<Sqlite.Database>();

// db has the type of the main object, and onBegin gets the handle
expectTypeOf(pg.db).toEqualTypeOf<Pool>();
expectTypeOf(pg.with({}).db).toEqualTypeOf<Pool>();
expectTypeOf(pgliteTransaction(pglite).db).toEqualTypeOf<PGlite>();
expectTypeOf(postgres.db).toEqualTypeOf<Sql>();
expectTypeOf(onKysely.db).toEqualTypeOf(kysely);
expectTypeOf(onDrizzle.db).toEqualTypeOf(drizzle);
expectTypeOf(prismaTransaction(prisma).db).toEqualTypeOf<PrismaService>();
expectTypeOf(prismaTransaction(extended).db).toEqualTypeOf(extended);
expectTypeOf(typeormTransaction(dataSource).db).toEqualTypeOf<DataSource & EntityManager>();
expectTypeOf(knexTransaction(knex).db).toEqualTypeOf<Knex>();
expectTypeOf(sqliteTransaction(sqlite).db).toEqualTypeOf<Sqlite.Database>();
pgTransaction(pool, { onBegin: (client) => expectTypeOf(client).toEqualTypeOf<PoolClient>() });
prismaTransaction(prisma, { onBegin: (client) => client.$executeRaw`set local role tenant` });
kyselyTransaction(kysely, { pool, onBegin: (client) => client.selectFrom('notes').execute() });
// @ts-expect-error: it belongs to the whole transaction
pg.with({ onBegin() {} });

// Options that are kept in a variable fit every factory
const options: ReadyTransactionOptions = { isolation: 'serializable' };
pgTransaction(pool, options);
export const general: ReadyTransaction<PoolClient, Pick<Pool, 'query'>> = pg;

// As middleware
const place = Command.from((order: { id: string }, count: number) =>
  count > 0 ? { at: new Date(), order } : failure('none' as const),
);
export const retried = place.wrap(pg.with({})).wrap(new Retry({ attempts: 5, when: isConflict }));
expectTypeOf<ErrorOf<typeof retried>>().toEqualTypeOf<'none'>();

class Money {
  constructor(readonly cents: number) {}
}
new Idempotent(pg, { key: (headers: Headers) => headers.get('Idempotency-Key') });
const once = place.wrap(
  new Idempotent(pg, {
    key: (order: { id: string }) => order.id,
    classes: [
      Money,
      {
        name: 'M',
        class: Money,
        encode: (money: Money) => money.cents,
        decode: (cents: number) => new Money(cents),
      },
    ],
  }),
);
expectTypeOf<ErrorOf<typeof once>>().toEqualTypeOf<'none' | KeyReused>();
expectTypeOf<ValueOf<typeof once>>().toEqualTypeOf<ValueOf<typeof place>>();
expectTypeOf(once.call).parameters.toEqualTypeOf<[{ id: string }, number]>();
place.wrap(new Idempotent(prismaTransaction(prisma), { key: () => undefined }));
// @ts-expect-error: the key reads an argument that the command does not take
place.wrap(new Idempotent(pg, { key: (id: string) => id }));
// @ts-expect-error: a key is a string
new Idempotent(pg, { key: () => 7 });
// @ts-expect-error: it has to be a ready transaction
new Idempotent({} as Transaction, { key: () => '' });

// Among the middleware of a defined command
export class Place extends Command.define({ errors: [KeyReused] }) {
  get middleware() {
    return [new Idempotent(pg, { key: (id: string) => id }), pg.with({ readOnly: true })];
  }

  process(id: string) {
    return id.length;
  }
}
