import { Command, failure, Retry, success, Transaction } from 'cupric';
import { drizzle } from 'drizzle-orm/node-postgres';
import { Kysely, PostgresDialect } from 'kysely';
import { Pool } from 'pg';
import { deferred, Refused, rejection } from '../middleware/support.js';
import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import {
  sqlState,
  transactionCases,
  withDrizzle,
  withKysely,
  withPg,
} from './transaction-cases.js';

describeWithPostgres('Transaction on a PostgreSQL server', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let pool: Pool;

  beforeAll(async () => {
    server = await startPostgres();
    pool = new Pool({ connectionString: server.url, max: 10 });
  });

  afterEach(async () => {
    expect([pool.idleCount, pool.waitingCount]).toEqual([pool.totalCount, 0]);
    const open = "select pid from pg_stat_activity where state like 'idle in transaction%'";
    expect((await pool.query(open)).rows).toEqual([]);
  });

  afterAll(async () => {
    await pool?.end();
    await server?.stop();
  });

  const libraries = {
    pg: (isolation?: string) => withPg(pool, isolation),
    Kysely: (isolation?: string) =>
      withKysely(new Kysely({ dialect: new PostgresDialect({ pool }) }), isolation),
    Drizzle: (isolation?: string) => withDrizzle(drizzle(pool), isolation),
  };

  describe.each(Object.entries(libraries))('with %s', (_name, connect) => {
    transactionCases(connect);

    it('lends exactly 3 copies to 200 concurrent requests', async () => {
      // No constraint and no lock: only the isolation level keeps the count right.
      await pool.query('drop table if exists loans; create table loans (patron int)');
      const library = connect('serializable');
      const transaction = new Transaction(library.begin);
      const query = async (text: string) => (await library.query(transaction.current, text)).rows;

      const holders = new Map<unknown, number>();
      const crossed: number[] = [];
      const notices: number[] = [];
      const effects = { charged: 0, refunded: 0 };
      const allHaveCounted = deferred();
      let counts = 0;

      const lend = Command.from(async function (patron: number) {
        const handle = transaction.current;
        if (holders.has(handle)) crossed.push(patron);
        holders.set(handle, patron);
        try {
          await query(`set local application_name = '${patron}'`);
          const [{ lent }] = await query('select count(*)::int as lent from loans');
          // Every connection sees a free copy before any takes one, so conflicts are certain.
          if (++counts === 10) allHaveCounted.resolve();
          await allHaveCounted.promise;
          const [{ application_name: name }] = await query('show application_name');
          if (name !== `${patron}` || transaction.current !== handle) crossed.push(patron);
          if (lent >= 3) return failure(new Refused());
          this.step(() => effects.charged++, { undo: () => effects.refunded++ });
          transaction.afterCommit(() => notices.push(patron));
          await query(`insert into loans values (${patron})`);
          return patron;
        } finally {
          holders.delete(handle);
        }
      })
        .wrap(transaction)
        .wrap(new Retry({ attempts: 100, when: (error) => sqlState(error) === '40001' }));

      const results = await Promise.all(Array.from({ length: 200 }, (_, id) => lend.call(id)));

      const winners = results.filter((result) => result.isSuccess()).map(({ value }) => value);
      const { rows } = await pool.query('select patron from loans order by patron');
      expect(winners).toHaveLength(3);
      expect(results.filter(({ error }) => error instanceof Refused)).toHaveLength(197);
      expect(rows.map(({ patron }) => patron)).toEqual(winners);
      expect(notices.sort((a, b) => a - b)).toEqual(winners);
      expect(effects.charged).toBeGreaterThanOrEqual(10);
      expect(effects.charged - effects.refunded).toBe(3);
      expect(crossed).toEqual([]);
    });
  });

  it('gives no success when the connection is lost before COMMIT', async () => {
    const transaction = new Transaction(withPg(pool).begin);
    const refund = jest.fn();
    const call = Command.from(async function () {
      this.step('charge', { undo: refund });
      await transaction.current
        .query('select pg_terminate_backend(pg_backend_pid())')
        .catch(String);
    })
      .wrap(transaction)
      .call();
    expect((await rejection(call)).message).toMatch(/connection/i);
    expect(refund).toHaveBeenCalledTimes(1);
  });

  // The manual states this limit, and asks for the check that withDrizzle has, or a ready transaction.
  it('cannot see a silent ROLLBACK that the library does not report', async () => {
    const transaction = new Transaction((work) => drizzle(pool).transaction(work));
    const swallow = () => transaction.current.execute('select 1 / 0').catch(() => 'swallowed');
    expect(await Command.from(swallow).wrap(transaction).call()).toEqual(success('swallowed'));
  });
});
