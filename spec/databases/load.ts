// Concurrent transfers between a few accounts, while connections are killed and commits are cut.

import { Command, Retry } from 'cupric';
import { CommitUnknownError, isConflict } from 'cupric/databases';
import { BEGIN, COMMIT, type startProxy } from './proxy.js';
import { refused, type Shop } from './shop.js';

const SEED = Number(process.env.SEED ?? 1);
const TRANSFERS = Number(process.env.TRANSFERS ?? 150);
const ACCOUNTS = 8;
const CALLERS = 8;

/** Numbers from 0 to 1, by Park and Miller's generator. */
function randomFrom(seed: number) {
  let state = seed * 48271;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

export async function transferUnderFaults(
  { transaction, query }: Shop,
  proxy: Awaited<ReturnType<typeof startProxy>>,
  ask: (sql: string) => Promise<Record<string, number>[]>,
) {
  await ask(`drop table if exists accounts, transfers;
    create table accounts as select generate_series(0, ${ACCOUNTS - 1}) as id, 100 as balance;
    create table transfers (id int primary key, source int, target int, amount int)`);
  const random = randomFrom(SEED);
  const pick = (count: number) => Math.floor(random() * count);
  const orders = Array.from({ length: TRANSFERS }, (_, id) => {
    const [source, target, amount] = [pick(ACCOUNTS), pick(ACCOUNTS), 1 + pick(80)];
    return {
      id,
      source,
      target,
      amount,
      killed: random() < 0.05,
      fees: 0,
      holds: 0,
      mails: 0,
      outcome: '',
    };
  });

  const cuts = { request: 0, answer: 0, 'half-open': 0 };
  let commits = 0;
  proxy.decide = (sql) => {
    if (COMMIT.test(sql)) {
      const cut = [undefined, 'answer', undefined, 'request', undefined, 'half-open'][
        commits++ % 12
      ];
      if (cut) cuts[cut]++;
      return cut;
    }
    const exposed = BEGIN.test(sql) || /^(update|rollback|select case)/i.test(sql);
    return exposed && random() < 0.02 ? 'request' : undefined;
  };

  const transfer = Command.from(async function (order) {
    const { id, source, target, amount } = order;
    this.step(() => order.fees++, { undo: () => order.fees-- });
    transaction.afterRollback(() => order.holds--);
    order.holds++;
    transaction.afterCommit(() => order.mails++);
    const [{ balance }] = await query(`select balance from accounts where id = ${source}`);
    if (balance < amount) return refused;
    await query(`update accounts set balance = ${balance - amount} where id = ${source}`);
    if (order.killed) await query('select pg_terminate_backend(pg_backend_pid())');
    await query(`update accounts set balance = balance + ${amount} where id = ${target}`);
    await query(`insert into transfers values (${id}, ${source}, ${target}, ${amount})`);
  })
    .wrap(transaction.with({ isolation: 'serializable' }))
    .wrap(new Retry({ attempts: 20, when: isConflict }));

  const queue = orders.values();
  async function caller() {
    for (const order of queue) {
      order.outcome = await transfer.call(order).then(
        ({ status }) => status,
        (exception) => (exception instanceof CommitUnknownError ? 'unknown' : 'exception'),
      );
    }
  }
  await Promise.all(Array.from({ length: CALLERS }, caller));
  proxy.decide = () => undefined;

  const stored = new Set((await ask('select id from transfers')).map(({ id }) => id));
  const balances = Array(ACCOUNTS).fill(100);
  for (const { id, source, target, amount, outcome, fees, holds, mails } of orders) {
    const once = Number(stored.has(id));
    expect({ id, outcome, fees, holds, mails }).toEqual({
      id,
      outcome: once ? 'success' : expect.stringMatching(/failure|exception/),
      fees: once,
      holds: once,
      mails: once,
    });
    balances[source] -= once * amount;
    balances[target] += once * amount;
  }
  const accounts = await ask('select balance from accounts order by id');
  expect(accounts.map(({ balance }) => balance)).toEqual(balances);
  expect(Math.min(...balances)).toBeGreaterThanOrEqual(0);
  expect(Math.min(...Object.values(cuts))).toBeGreaterThan(0);
  expect(stored.size).toBeGreaterThan(TRANSFERS / 10);
}
