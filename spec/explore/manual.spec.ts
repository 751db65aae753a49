// Explores the manual's own samples of sagas and transactions, as they are written there.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import * as cupric from 'cupric';
import * as databases from 'cupric/databases';
import * as durable from 'cupric/durable';
import { explore } from 'cupric/explore';
import { transformSync } from 'esbuild';
import { root } from '../support/shell.js';

/** Gives a function that evaluates these declarations of a page, with other values for what they use. */
function declarationsOf(page: string, ...names: string[]) {
  const text = readFileSync(join(root, 'docs', page), 'utf8');
  const source = names.map(
    (name) =>
      new RegExp(`^(class|const) ${name}\\b.*?[;}]\\n(?=\\n|\`|const|await)`, 'ms').exec(text)![0],
  );
  const { code } = transformSync(source.join('\n'), { loader: 'ts' });
  return (given: object) => {
    const scope = { ...cupric, ...databases, ...durable, ...given };
    return new Function(...Object.keys(scope), `${code}; return { ${names.join()} };`)(
      ...Object.values(scope),
    );
  };
}

describe('undo', () => {
  const declare = declarationsOf('guide/undo.md', 'Charge', 'BuyTitle');

  it('keeps the charge once the courier has answered, and only then', () =>
    explore(async (sim) => {
      const booked = new Set();
      let hasAnswered = false;
      const courier = sim.faulty('courier', { send: async () => {}, saveReceipt: async () => {} });
      const { BuyTitle } = declare({
        bank: sim.faulty('bank', {
          charge: async (id) => booked.add(id),
          cancel: async (id) => booked.delete(id),
        }),
        courier: { send: () => courier.send().then(() => (hasAnswered = true)) },
      });
      await sim.call(new BuyTitle(), ['near', courier.saveReceipt]);
      expect(booked.size).toBe(Number(hasAnswered));
    }));
});

describe('durable commands', () => {
  const declare = declarationsOf('integrations/durable.md', 'PlaceOrder', 'Pay', 'Deposit');

  it.each([
    ['PlaceOrder', ['o1', 'desk', 900]],
    ['Pay', ['o1', 900]],
    ['Deposit', ['o1', 900]],
  ])('%s is paid once if it succeeds, and else not at all', (name, args) =>
    explore(async (sim) => {
      const keys = new Set();
      const api = sim.faulty('api', {
        charge: async () => void keys.add(durable.idempotencyKey()),
        cancel: async () => keys.clear(),
        ship: async () => {},
      });
      const retry = new cupric.Retry({ attempts: 20, when: () => true, delayMs: 200 });
      const commands = declare({
        bank: durable.checkpointed('bank', api),
        ship: cupric.Command.from(api.ship).wrap(durable.checkpoint),
        charge: cupric.Command.from(api.charge).wrap(retry).wrap(durable.checkpoint),
      });
      const run = sim.start(() => new commands[name](), args);
      if (name === 'Deposit') await run.send('approval', 'granted');
      const { status } = await run.result();
      expect(keys.size).toBe(status === 'success' ? 1 : 0);
    }),
  );
});

describe('databases', () => {
  const db = new PGlite();
  const names = ['placeOrder', 'safely', 'checkOut', 'idempotent', 'placeOnce'];
  const declare = declarationsOf('integrations/databases.md', ...names);
  beforeAll(async () => {
    await db.exec('create table orders (id serial, item text, placed timestamptz default now())');
    await new databases.Idempotent(databases.pgliteTransaction(db)).install();
  });
  afterAll(() => db.close());

  it.each(['safely', 'checkOut', 'placeOnce'])('%s keeps an order only if it succeeds', (name) =>
    explore(async (sim) => {
      await db.exec('delete from orders; delete from cupric_idempotency');
      const [mails, transaction] = [[], databases.pgliteTransaction(sim.database(db))];
      const { status } = await sim.call(declare({ mails, transaction, db: transaction.db })[name], [
        { item: 'desk', requestId: 'a1' },
      ]);
      const orders = (await db.query('select from orders')).rows.length;
      expect(orders).toBe(status === 'success' ? 1 : 0);
      expect(mails).toHaveLength(name === 'checkOut' ? orders : 0);
    }),
  );
});
