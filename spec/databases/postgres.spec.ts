import { randomUUID } from 'node:crypto';
import { Command, failure, Retry, steps, success } from 'cupric';
import { CommitUnknownError, Idempotent, isConflict, prismaTransaction } from 'cupric/databases';
import { deferred, rejection, settle } from '../middleware/support.js';
import { PrismaClient } from '../node_modules/.prisma-postgresql/index.js';
import { misuse } from '../support/common.js';
import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import { onAnyDatabase, onAnyPostgres, startOrder } from './conformance.js';
import { withOtherConnections } from './joining.js';
import { onPostgres, poolAt, prismaAt } from './libraries.js';
import { transferUnderFaults } from './load.js';
import { BEGIN, COMMIT, startProxy } from './proxy.js';
import { meetingOf, named, useShop } from './shop.js';

const POOL = 3;

describeWithPostgres('A ready transaction on a PostgreSQL server', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let proxy: Awaited<ReturnType<typeof startProxy>>;
  let admin: ReturnType<typeof poolAt>;
  const ask = async (sql: string) => (await admin.query(sql)).rows;
  const others =
    "from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()";

  /** Asks until the answer is as expected. Only the server knows when it has noticed something. */
  async function until(holds: () => Promise<boolean>) {
    for (let tries = 0; tries < 2000; tries++) {
      if (await holds().catch(() => false)) return;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    throw new Error(`never true: ${holds}`);
  }

  async function killSessions() {
    // A socket closes once the library has closed its own end too, and so has noticed.
    await until(async () => {
      const killed = await ask(`select pg_terminate_backend(pid) ${others}`);
      return killed.length === 0 && proxy.sockets.size === 0;
    });
    await settle();
  }

  beforeAll(async () => {
    server = await startPostgres();
    proxy = await startProxy(server.host);
    admin = poolAt({ host: server.host, max: 1 }).on('error', () => {});
    await ask("alter system set deadlock_timeout = '20ms'");
    await ask('select pg_reload_conf()');
  });

  afterEach(async () => {
    const open = `select pid ${others} and state like 'idle in transaction%'`;
    await until(async () => (await ask(open)).length === 0);
  });

  afterAll(async () => {
    await admin?.end();
    await proxy?.stop();
    await server?.stop();
  });

  describe.each(Object.entries(onPostgres))('with %s', (_name, connect) => {
    const shop = useShop(() => connect({ host: proxy.host, max: POOL }), POOL);
    const { inTransaction, notes, order, query, write } = shop;
    const call = (end?) => order(end).wrap(shop.transaction).call();
    const rolledBack = [[], ['undo', 'refund']];

    onAnyDatabase(shop);
    onAnyPostgres(shop);
    withOtherConnections(shop);

    it.each([
      ['a serialization failure', 'serializable', notes, (name) => write(name)],
      [
        'a deadlock',
        'read committed',
        (name) => write(name),
        (name) => write(name === 'a' ? 'b' : 'a'),
      ],
    ])('passes %s to Retry', async (_kind, isolation, first, second) => {
      const [bothHaveBegun, oneHasEnded] = [meetingOf(2), deferred()];
      let runs = 0;
      const command = Command.from(async (name) => {
        if (++runs > 2) return oneHasEnded.promise;
        await first(name);
        await bothHaveBegun();
        await second(name);
      })
        .wrap(shop.transaction.with({ isolation }))
        .wrap(new Retry({ attempts: 2, when: isConflict }));
      const calls = ['a', 'b'].map((name) => command.call(name).finally(oneHasEnded.resolve));
      expect([await Promise.all(calls), runs]).toEqual([[success(), success()], 3]);
    });

    it('passes a conflict at COMMIT to Retry', async () => {
      const [bothHaveRead, bothHaveWritten, firstHasEnded] = [
        meetingOf(2),
        meetingOf(2),
        deferred(),
      ];
      const command = Command.from(async (name) => {
        if ((await notes()).length > 0) return 'taken';
        await bothHaveRead();
        await write(name);
        await bothHaveWritten();
        if (name === 'b') await firstHasEnded.promise;
        return 'mine';
      })
        .wrap(shop.transaction.with({ isolation: 'serializable' }))
        .wrap(new Retry({ attempts: 2, when: isConflict }));
      const calls = ['a', 'b'].map((name) => command.call(name).finally(firstHasEnded.resolve));
      expect(await Promise.all(calls)).toEqual([success('mine'), success('taken')]);
    });

    it('tells the truth if work that nobody awaits fails between the last check and COMMIT', async () => {
      await ask('select pg_advisory_lock(1)');
      const waits = `select pid ${others} and wait_event_type = 'Lock'`;
      const ended = deferred();
      let stray;
      const outcome = call(async () => {
        const { client } = shop.transaction;
        const send = (sql: string) => shop.library.query(client, sql);
        stray = send('select pg_advisory_xact_lock(1)::text')
          .then(() => send('select 1 / 0'))
          .catch(String);
        await until(async () => (await ask(waits)).length === 1);
        ended.resolve();
      }).then(
        () => ['order'],
        () => [],
      );
      await ended.promise.then(settle);
      await ask('select pg_advisory_unlock(1)');
      const [told] = await Promise.all([outcome, stray]);
      expect(await notes()).toEqual(told);
    });

    it('throws if the connection is lost at BEGIN, and never runs the command', async () => {
      proxy.cutOnce(BEGIN, 'answer');
      await rejection(inTransaction(shop.note('run')).call());
      expect(shop.events).toEqual([]);
    });

    it('throws if the connection is killed in a statement', async () => {
      await rejection(call(() => query('select pg_terminate_backend(pg_backend_pid())')));
      await killSessions();
      expect([await notes(), shop.events]).toEqual(rolledBack);
    });

    it('throws if the connection is killed between statements', async () => {
      const { finish } = await startOrder(shop);
      await killSessions();
      expect(await rejection(finish('done'))).not.toBeInstanceOf(CommitUnknownError);
      expect([await notes(), shop.events]).toEqual(rolledBack);
    });

    it('goes on after its idle connections are killed', async () => {
      await (
        await shop.fillPool()
      )();
      await killSessions();
      expect(await call()).toEqual(success('done'));
    });

    it.each(['request', 'half-open'])(
      'throws and undoes if the COMMIT is lost (%s)',
      async (cut) => {
        proxy.cutOnce(COMMIT, cut);
        expect(await rejection(call())).not.toBeInstanceOf(CommitUnknownError);
        expect([await notes(), shop.events]).toEqual(rolledBack);
      },
    );

    it('ends a half-open session, though all other calls wait for its lock', async () => {
      const { finish } = await startOrder(shop);
      const insert = inTransaction(() =>
        query("insert into notes values ('order') on conflict do nothing"),
      );
      const waiters = Array.from({ length: POOL * 2 }, () => insert.call());
      const blocked = `select pid ${others} and wait_event_type = 'Lock'`;
      await until(async () => (await ask(blocked)).length === POOL - 1);
      proxy.cutOnce(COMMIT, 'half-open');
      expect(await rejection(finish('done'))).not.toBeInstanceOf(CommitUnknownError);
      await Promise.allSettled(waiters);
      expect([await notes(), shop.events]).toEqual([['order'], ['undo', 'refund']]);
    });

    it('succeeds if only the answer to COMMIT is lost, also with no other connection free', async () => {
      const waiting = [];
      const fault = proxy.cutOnce(COMMIT, () =>
        waiting.push(shop.fillPool().then((release) => release())),
      );
      expect(await call()).toEqual(success('done'));
      await Promise.all(waiting);
      expect([fault.cuts, await notes(), shop.events]).toEqual([1, ['order'], ['mail']]);
    });

    it('takes one round trip more than its own transaction', async () => {
      const count = async (run) => {
        const before = proxy.roundTrips;
        await run();
        return proxy.roundTrips - before;
      };
      await (
        await shop.fillPool()
      )();
      const own = await count(() =>
        shop.library.own((handle) => shop.library.query(handle, 'select 1')),
      );
      expect([own, await count(() => inTransaction(() => query('select 1')).call())]).toEqual([
        3, 4,
      ]);
    });

    it('keeps the books under load, with killed connections and cut commits', async () => {
      await transferUnderFaults(shop, proxy, ask);
      await killSessions();
    });
  });

  describe('when a COMMIT cannot be settled', () => {
    const shop = useShop(() => onPostgres.pg({ host: proxy.host, max: POOL }), POOL);

    /** Inside everything that would otherwise undo it, retry it or make a failure of it. */
    function checkout() {
      const save = shop
        .order()
        .wrap(shop.transaction)
        .wrap(new Retry({ attempts: 3, when: () => true }));
      const command = Command.from(() =>
        steps(async (step) => {
          step('charge', { undo: shop.note('outer undo') });
          return step(() => save.call(), { catch: () => 'caught' });
        }),
      );
      return rejection(Object.assign(command, { catchExceptions: true }).call());
    }

    function giveUp(timers) {
      // pg's timers for idle connections are as long, but are no reason for the process to stay.
      const index = timers.mock.calls.findLastIndex(
        ([, ms], at) => ms === 10_000 && timers.mock.results[at].value.hasRef(),
      );
      timers.mock.calls[index][0]();
    }

    it('gives up after 10 s with no answer, and runs nothing', async () => {
      const timers = jest.spyOn(globalThis, 'setTimeout');
      const asked = meetingOf(3);
      proxy.cutOnce(COMMIT, () => (proxy.decide = () => (void asked(), 'request')));
      const call = checkout();
      await asked();
      giveUp(timers);
      const error = await call;
      proxy.decide = () => undefined;
      expect(error).toBeInstanceOf(CommitUnknownError);
      expect(error.message).toMatch(/could not be read within 10 s/);
      expect([isConflict(error), await shop.notes(), shop.events]).toEqual([false, ['order'], []]);
    });

    it('gives no success for a commit that a synchronous standby lacks', async () => {
      const setStandby = async (name: string) => {
        await ask(`alter system set synchronous_standby_names = '${name}'`);
        await ask('select pg_reload_conf()');
        await until(
          async () =>
            (await ask('show synchronous_standby_names'))[0].synchronous_standby_names === name,
        );
      };
      const waiting = `select pid ${others} and wait_event = 'SyncRep'`;
      const timers = jest.spyOn(globalThis, 'setTimeout');
      await setStandby('away');
      try {
        const call = checkout();
        await until(async () => (await ask(waiting)).length === 1);
        const asked = meetingOf(6);
        proxy.decide = () => void asked();
        for (const socket of proxy.sockets) socket.destroy();
        await Promise.race([asked(), call]);
        // As an operator would. The commit is then visible, and the question about it waits for the standby.
        const [{ pid }] = await ask(waiting);
        await ask(`select pg_terminate_backend(${pid})`);
        await until(async () => (await ask(`${waiting} and pid <> ${pid}`)).length === 1);
        giveUp(timers);
        const error = await call;
        expect(error).toBeInstanceOf(CommitUnknownError);
        expect([error.message, shop.events]).toEqual([expect.stringMatching(/standby/), []]);
      } finally {
        await setStandby('');
      }
    });

    it('does not trust the status after the server has crashed', async () => {
      const [{ pid }] = await ask('select pg_backend_pid() as pid');
      proxy.cutOnce(COMMIT, async () => {
        // A backend of this spec's own server, which then ends the others and recovers.
        process.kill(pid, 'SIGKILL');
        await until(async () => (await ask('select pg_backend_pid() as pid'))[0].pid !== pid);
      });
      const error = await checkout();
      expect(error).toBeInstanceOf(CommitUnknownError);
      expect([error.message, shop.events]).toEqual([expect.stringMatching(/has crashed/), []]);
    });
  });

  describe('Idempotent', () => {
    const shop = useShop(() => onPostgres.pg({ host: proxy.host, max: 10 }), 10);
    const key = (key: string) => key;

    it('makes no calls with different keys conflict, under serializable', async () => {
      const idempotent = new Idempotent(shop.transaction.with({ isolation: 'serializable' }), {
        key,
      });
      const command = named(shop.write).wrap(idempotent);
      await Promise.all(Array.from({ length: 200 }, (_, id) => command.call(`k${id}`)));
      expect(await shop.notes()).toHaveLength(200);
    });

    it('writes once for 20 repeats that join a serializable transaction under Retry', async () => {
      const command = shop
        .order()
        .wrap(new Idempotent(shop.transaction, { key }))
        .wrap(shop.transaction.with({ isolation: 'serializable' }))
        .wrap(new Retry({ attempts: 2, when: isConflict }));
      const results = await Promise.all(Array.from({ length: 20 }, () => command.call('k')));
      expect([results, shop.events]).toEqual([Array(20).fill(success('done')), ['mail']]);
    });
  });

  describe('the stored copy of', () => {
    async function copyOf(library, read) {
      const transaction = library.transaction();
      const idempotent = new Idempotent(transaction, { key: () => 'k' });
      const command = named(async () => await read(transaction.db), randomUUID()).wrap(idempotent);
      try {
        await idempotent.install();
        return [(await command.call()).unwrap(), (await command.call()).unwrap()];
      } finally {
        await library.close();
      }
    }
    const address = () => ({ host: server.host, max: 2 });

    it("postgres.js's rows has their count, command and columns", async () => {
      const [, rows] = await copyOf(
        await onPostgres['postgres.js'](address()),
        (sql) => sql`select 1 as n`,
      );
      expect([
        [...rows],
        rows.count,
        rows.command,
        rows.columns[0].name,
        JSON.stringify(rows),
      ]).toEqual([[{ n: 1 }], 1, 'SELECT', 'n', '[{"n":1}]']);
    });

    it("pg's result has its rows, and an interval that can be sent back", async () => {
      const [first, copy] = await copyOf(onPostgres.pg(address()), (pool) =>
        pool.query("select interval '1 day 2.5 seconds' as wait, point(1, 2) as at, 1.5 as price"),
      );
      const { wait } = copy.rows[0];
      expect([JSON.stringify(copy.rows), copy.rowCount, wait.toISOString()]).toEqual([
        JSON.stringify(first.rows),
        1,
        first.rows[0].wait.toISOString(),
      ]);
      expect((await admin.query('select $1::interval::text as text', [wait])).rows).toEqual([
        { text: '1 day 00:00:02.5' },
      ]);
    });

    it("a row under Prisma's $extends has its computed fields", async () => {
      const loud = { needs: { name: true }, compute: ({ name }) => name.toUpperCase() };
      const prisma = prismaAt(address()).$extends({ result: { note: { loud } } });
      const library = {
        transaction: () => prismaTransaction(prisma),
        close: () => prisma.$disconnect(),
      };
      const [, copy] = await copyOf(library, (db) =>
        db.note.create({ data: { name: 'extended' } }),
      );
      expect(copy).toEqual({ name: 'extended', loud: 'EXTENDED' });
    });
  });

  it.each([
    ['postgres.js', (sql) => sql.reserve()],
    ['Kysely', (db) => db.startTransaction()],
    ['Prisma', (prisma) => prisma.$extends({})],
    ['TypeORM', (source) => source.createQueryRunner()],
  ])('refuses, of the db of %s, what could not join the open transaction', async (name, use) => {
    const library = await onPostgres[name]({ host: server.host, max: 1 });
    const transaction = library.transaction();
    const call = Command.from(() => use(transaction.db))
      .wrap(transaction)
      .call();
    expect(await rejection(call).finally(library.close)).toEqual(
      misuse(/expected no open transaction/),
    );
  });

  it.each([
    ['pg', (pool) => pool.query("BEGIN; insert into notes values ('escaped'); COMMIT")],
    [
      'pg',
      (pool) => pool.query("insert into notes values ('escaped')").then(() => pool.query('COMMIT')),
    ],
    [
      'TypeORM',
      (source) =>
        source.transaction(({ dataSource }) =>
          dataSource.query("insert into notes values ('escaped')"),
        ),
    ],
  ])('lets no write of %s escape by a side door (%#)', async (name, write) => {
    const library = await onPostgres[name]({ host: server.host, max: 2 });
    const transaction = library.transaction();
    const command = Command.from(async () => (await write(transaction.db), failure()));
    await command
      .wrap(transaction)
      .call()
      .catch((error) => expect(error).toEqual(misuse(/expected no BEGIN/)))
      .finally(library.close);
    expect(await ask("select from notes where name = 'escaped'")).toEqual([]);
  });

  it('refuses a query of Kysely that onBegin returns and does not execute', async () => {
    const library = onPostgres.Kysely({ host: server.host, max: 1 });
    const transaction = library.transaction({ onBegin: (client) => client.selectFrom('notes') });
    const call = Command.from(() => 'ran')
      .wrap(transaction)
      .call();
    expect(await rejection(call).finally(library.close)).toEqual(misuse(/never executed/));
  });

  it("refuses, in the library's own inner transaction, more isolation than the open one has", async () => {
    const library = onPostgres.Prisma({ host: server.host, max: 1 });
    const transaction = library.transaction();
    const strict = () =>
      transaction.db.$transaction(async () => {}, { isolationLevel: 'RepeatableRead' });
    const call = Command.from(strict).wrap(transaction).call();
    expect(await rejection(call).finally(library.close)).toEqual(
      misuse(/expected the isolation level repeatable read/),
    );
  });

  it("keeps a Prisma client's own methods and extensions on the handle", async () => {
    class Service extends PrismaClient {
      countNotes() {
        return this.note.count();
      }
    }
    const prisma = prismaAt({ host: server.host, max: 1 }, Service);
    const loud = { needs: { name: true }, compute: ({ name }) => name.toUpperCase() };
    const transaction = prismaTransaction(prisma.$extends({ result: { note: { loud } } }));
    const look = Command.from(async () => {
      const { client } = transaction;
      await client.note.deleteMany();
      const [note] = await client.$transaction([client.note.create({ data: { name: 'a' } })]);
      return failure([note.loud, await client.countNotes(), await transaction.db.countNotes()]);
    });
    const result = await look
      .wrap(transaction)
      .call()
      .finally(() => prisma.$disconnect());
    expect(result).toEqual(failure(['A', 1, 1]));
  });

  it("lifts Prisma's own time limits", async () => {
    const transactionOptions = { timeout: 1, maxWait: 1 };
    const prisma = prismaAt({ host: server.host, max: 1 }, undefined, { transactionOptions });
    const transaction = prismaTransaction(prisma);
    const slow = Command.from(async (name) => {
      await transaction.client.$executeRaw`select pg_sleep(0.05)`;
      return transaction.client.note.create({ data: { name } });
    }).wrap(transaction);
    const results = await Promise.all([slow.call('a'), slow.call('b')]).finally(() =>
      prisma.$disconnect(),
    );
    expect(results).toEqual([success({ name: 'a' }), success({ name: 'b' })]);
  });
});
