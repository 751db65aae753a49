// `sim.database` on PGlite, and on a real server through each library.

import { PGlite } from '@electric-sql/pglite';
import { PrismaPg } from '@prisma/adapter-pg';
import { Command, failure, Retry } from 'cupric';
import {
  drizzleTransaction,
  Idempotent,
  isConflict,
  kyselyTransaction,
  pgliteTransaction,
  pgTransaction,
  prismaTransaction,
} from 'cupric/databases';
import { checkpoint } from 'cupric/durable';
import { explore } from 'cupric/explore';
import { drizzle } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleOnPglite } from 'drizzle-orm/pglite';
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely';
// Prisma's adapter knows a pool by its class, so this is the copy that it uses.
import pg from '../node_modules/@prisma/adapter-pg/node_modules/pg';
import { PrismaClient } from '../node_modules/.prisma-postgresql/index.js';
import { misuse } from '../support/common.js';
import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import { findingOf, itFinds } from './support.js';

const SCHEMA = 'create table counters (id int primary key, n int); create table notes (name text)';
const RESET = 'delete from notes; delete from counters; insert into counters values (1, 1), (2, 1)';
const onConflict = new Retry({ attempts: 5, when: isConflict });

/** Each gives a ready transaction on the view, and a function that sends a statement through that. */
const withSql = (transaction, send) => ({
  transaction,
  sql: async (text) => await send(transaction.client, text),
});
const rowsOf = async (answer) => (await answer).rows;
const onPg = (pool, options?) =>
  withSql(pgTransaction(pool, options), (client, text) => rowsOf(client.query(text)));
const onDrizzle = (db) =>
  withSql(drizzleTransaction(db), (client, text) => rowsOf(client.execute(text)));

/** A mail goes out only for a note that is kept, and a success is a note. */
async function mailAfterCommit(sim, isBuggy, { transaction, sql }, count) {
  const mails = [];
  const mailer = sim.faulty('mailer', { send: async () => void mails.push('mail') });
  const save = Command.from(async function save() {
    await sql("insert into notes values ('a')");
    if (isBuggy) await mailer.send();
    else transaction.afterCommit(() => mailer.send());
  });
  const { status } = await sim.call(save.wrap(transaction), [], { crashes: true });
  const notes = await count();
  expect(mails.length).toBeLessThanOrEqual(notes);
  if (status !== 'crashed') expect(notes).toBe(status === 'success' ? 1 : 0);
}

/** The transaction outlives each crash, also one while it asks about a lost commit. */
async function savedOnceByARun(sim, { transaction, sql }, count) {
  const save = Command.from(async function save() {
    await sql("insert into notes values ('a')");
  });
  const once = save.wrap(new Idempotent(transaction)).wrap(checkpoint);
  const { status } = await sim.start(() => once, []).result();
  // A repeat that cannot reach the database throws, although the try before the crash may have committed.
  expect(status === 'success' ? [1] : [0, 1]).toContain(await count());
}

describe('on PGlite', () => {
  const db = new PGlite();
  const count = async () => (await db.query('select from notes')).rows.length;
  const onPglite = (view) =>
    withSql(pgliteTransaction(view), (client, text) => rowsOf(client.query(text)));
  const emptied = async (sim) => (await db.exec(RESET), sim.database(db));
  beforeAll(async () => (await db.exec(SCHEMA), new Idempotent(pgliteTransaction(db)).install()));
  afterAll(() => db.close());

  describe.each([
    ['itself', onPglite],
    ['Drizzle', (view) => onDrizzle(drizzleOnPglite(view))],
  ])('through %s', (_, connect) => {
    itFinds('a mail goes out before the commit', /mailer.send/, async (sim, isBuggy) =>
      mailAfterCommit(sim, isBuggy, connect(await emptied(sim)), count),
    );
  });

  it('writes once in a checkpoint, whenever its run crashes', () =>
    explore(async (sim) => {
      await db.exec('delete from cupric_idempotency');
      await savedOnceByARun(sim, onPglite(await emptied(sim)), count);
    }));

  it('really aborts the transaction of a statement that is made to fail', async () => {
    const endings = new Set();
    await explore(
      async (sim) => {
        const { transaction, sql } = onPglite(await emptied(sim));
        const swallow = Command.from(() => sql("insert into notes values ('a')").catch(() => {}));
        const { status, exception } = await sim.call(swallow.wrap(transaction), []);
        endings.add(exception?.cause?.code ?? status);
        expect(await count()).toBe(status === 'success' ? 1 : 0);
      },
      { deviations: 1 },
    );
    expect(endings).toContain('25P02');
  });

  it('lets two repeats of one request take turns, also across a crash', async () => {
    await explore(
      async (sim) => {
        await db.exec('delete from cupric_idempotency');
        const { transaction, sql } = onPglite(await emptied(sim));
        const save = Command.from(async function save() {
          await sql("insert into notes values ('a')");
        }).wrap(new Idempotent(transaction, { key: () => 'k' }));
        await Promise.all([sim.call(save, [], { crashes: true }), sim.call(save, [])]);
        expect(await count()).toBe(1);
      },
      { deviations: 1 },
    );
  });

  it('shows a statement that was sent outside its transaction, and leaves the database free', async () => {
    const { message } = await findingOf(async (sim) => {
      const view = await emptied(sim);
      await sim.call(Command.from(() => view.query('select 1')).wrap(pgliteTransaction(view)), []);
    });
    expect(message).toMatch(/db: select 1 waits for a transaction to end.*never ends/s);
    expect(await count()).toBe(0);
  });
});

describeWithPostgres('on a PostgreSQL server', () => {
  let server, pool;
  const read = async (text) => (await pool.query(text)).rows;
  const count = async () => (await read('select from notes')).length;
  const emptied = async (sim) => (await pool.query(RESET), sim.database(pool));
  const twice = (sim, command, ...args) =>
    Promise.all([0, 1].map((index) => sim.call(command, args[index] ?? [])));
  const successes = (outcomes) => outcomes.filter(({ status }) => status === 'success').length;

  beforeAll(async () => {
    server = await startPostgres();
    pool = new pg.Pool({ connectionString: server.url });
    await pool.query(SCHEMA);
    await new Idempotent(pgTransaction(pool)).install();
  });
  afterEach(async () => {
    const open = await read("select from pg_stat_activity where state like 'idle in transaction%'");
    expect([open, pool.totalCount]).toEqual([[], pool.idleCount]);
  });
  afterAll(async () => {
    await pool.end();
    await server.stop();
  });

  const libraries = {
    pg: onPg,
    Kysely: (view) =>
      withSql(
        kyselyTransaction(new Kysely({ dialect: new PostgresDialect({ pool: view }) }), {
          pool: view,
        }),
        (client, text) => rowsOf(kyselySql.raw(text).execute(client)),
      ),
    Drizzle: (view) => onDrizzle(drizzle(view)),
    Prisma: (view) =>
      withSql(
        prismaTransaction(new PrismaClient({ adapter: new PrismaPg(view) })),
        (client, text) => client.$queryRawUnsafe(text),
      ),
  };

  describe.each(Object.entries(libraries))('through %s', (name, connect) => {
    itFinds('a mail goes out before the commit', /mailer.send/, async (sim, isBuggy) =>
      mailAfterCommit(sim, isBuggy, connect(await emptied(sim)), count),
    );

    itFinds(
      'an update is lost',
      /is overtaken/,
      async (sim, isBuggy) => {
        const { transaction, sql } = connect(await emptied(sim));
        const add = Command.from(async function add() {
          const [{ n }] = await sql(
            `select n from counters where id = 1 ${isBuggy ? '' : 'for update'}`,
          );
          await sql(`update counters set n = ${n + 1} where id = 1`);
        });
        const outcomes = await twice(sim, add.wrap(transaction));
        expect(await read('select n from counters where id = 1')).toEqual([
          { n: 1 + successes(outcomes) },
        ]);
      },
      name === 'pg' ? {} : { deviations: 1 },
    );
  });

  itFinds('a voucher is checked and then inserted', /is overtaken/, async (sim, isBuggy) => {
    const { transaction, sql } = onPg(await emptied(sim), {
      isolation: isBuggy ? 'read committed' : 'serializable',
    });
    const redeem = Command.from(async function redeem() {
      if ((await sql('select from notes')).length > 0) return failure('used');
      await sql("insert into notes values ('voucher')");
    });
    await twice(sim, redeem.wrap(transaction));
    expect(await count()).toBeLessThanOrEqual(1);
  });

  itFinds('two writes are skewed', /is overtaken/, async (sim, isBuggy) => {
    const { transaction, sql } = onPg(await emptied(sim), {
      isolation: isBuggy ? 'repeatable read' : 'serializable',
    });
    const leave = Command.from(async function leave(id) {
      if ((await sql('select from counters where n = 1')).length < 2) return failure('needed');
      await sql(`update counters set n = 0 where id = ${id}`);
    });
    await twice(sim, leave.wrap(transaction).wrap(onConflict), [1], [2]);
    expect((await read('select from counters where n = 1')).length).toBeGreaterThan(0);
  });

  itFinds('locks are taken in opposite orders', /deadlock detected/, async (sim, isBuggy) => {
    const { transaction, sql } = onPg(await emptied(sim));
    const move = Command.from(async function move(...ids) {
      for (const id of isBuggy ? ids : ids.sort())
        await sql(`update counters set n = n + 1 where id = ${id}`);
    });
    const outcomes = await twice(sim, move.wrap(transaction), [1, 2], [2, 1]);
    expect(outcomes.filter(({ exception }) => isConflict(exception))).toHaveLength(0);
  });

  itFinds('two repeats of one request both run', /is overtaken/, async (sim, isBuggy) => {
    await pool.query('delete from cupric_idempotency');
    const { transaction, sql } = onPg(await emptied(sim));
    const save = Command.from(async function save() {
      if (isBuggy && (await sql('select from notes')).length > 0) return;
      await sql("insert into notes values ('request 1')");
    });
    await twice(
      sim,
      save.wrap(isBuggy ? transaction : new Idempotent(transaction, { key: () => 'k' })),
    );
    expect(await count()).toBeLessThanOrEqual(1);
  });

  itFinds('a statement is sent outside the transaction', /Received: 1/, async (sim, isBuggy) => {
    const view = await emptied(sim);
    const transaction = pgTransaction(view);
    const save = Command.from(async function save() {
      await (isBuggy ? view : transaction.client).query("insert into notes values ('a')");
    });
    const { status } = await sim.call(save.wrap(transaction), []);
    expect(await count()).toBe(status === 'success' ? 1 : 0);
  });

  it(
    'writes once in a checkpoint, whenever its run crashes',
    () =>
      explore(async (sim) => {
        await pool.query('delete from cupric_idempotency');
        await savedOnceByARun(sim, onPg(await emptied(sim)), count);
      }),
    300_000,
  );

  it('lets calls wait for the only connection of a pool', async () => {
    const small = new pg.Pool({ connectionString: server.url, max: 1 });
    await explore(
      async (sim) => {
        await emptied(sim);
        const { transaction, sql } = onPg(sim.database(small));
        const outcomes = await twice(
          sim,
          Command.from(() => sql("insert into notes values ('a')")).wrap(transaction),
        );
        expect(await count()).toBe(successes(outcomes));
      },
      { deviations: 1 },
    ).finally(() => small.end());
  });

  it('notices a warm pool that is used around its view', async () => {
    const { message } = await findingOf(async (sim) => {
      await emptied(sim);
      await sim.call(
        Command.from(() => pool.query('select 1')),
        [],
      );
    });
    expect(message).toMatch(/from the pool itself.*real I\/O outside any point/s);
  });

  it.each([
    ['a COPY', 'copy notes to stdout'],
    ['a cursor', { text: 'select 1', submit() {} }],
  ])('refuses %s', async (_, statement) => {
    const { message } = await findingOf((sim) =>
      sim.call(
        Command.from(() => sim.database(pool).query(statement)),
        [],
      ),
    );
    expect(message).toMatch(/a cursor, a stream or a COPY.*sim.faulty/s);
  });

  it('refuses what is neither a pool nor a PGlite', async () => {
    await expect(explore((sim) => sim.database(new pg.Client()))).rejects.toEqual(
      misuse(/a PGlite or a Pool of pg/),
    );
  });
});
