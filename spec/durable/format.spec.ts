// The frozen sample has rows of the tables of DBOS, as the first release of cupric/durable left them.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AsyncLocalStorage } from 'node:async_hooks';
import { Command, failure } from 'cupric';
import { checkpoint, checkpointed, idempotencyKey, patched, sleep, waitFor } from 'cupric/durable';
import { NotFound } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { root } from '../support/shell.js';
import { useDatabase } from './support.js';

class Money {
  constructor(readonly cents: number) {}
}

class Declined extends Error {
  code = 402;
}

const user = new AsyncLocalStorage();
const calls: unknown[][] = [];
const noting = (name: string) => (value: unknown) => (
  calls.push([name, value, user.getStore(), idempotencyKey()]),
  value
);
const bank = checkpointed('bank', {
  hold: noting('hold'),
  release: noting('release'),
  charge: noting('charge'),
  refund: noting('refund'),
  check() {
    throw new Declined('declined');
  },
});
const stock = checkpointed('stock', { reserve: noting('reserve') });
const ship = Command.from(function ship() {
  return failure(new NotFound({ id: 7 }));
}).wrap(checkpoint);

const refuse = Command.from(function refuse() {
  return failure(new NotFound({ id: 7 }, { cause: new Error('not stored') }));
}).wrap(checkpoint);

const commands = {
  order: Command.from(async function (price: Money) {
    await this.step(() => bank.hold(new Date(0)), { undo: bank.release });
    const code = await bank
      .check()
      .catch((exception) => exception instanceof Declined && exception.code);
    await sleep(1);
    const note = await this.step(waitFor('note', { timeoutMs: 60_000 }));
    await this.step(() => bank.charge({ price, code, note }), { undo: bank.refund });
    return (await this.step(waitFor('ship'))) ? ship.call() : price;
  }),
  patched: Command.from(async function () {
    const answers = [await patched('new'), (await refuse.call()).error.cause.message];
    return [...answers, (await waitFor(['a', 'b'])).value, (await waitFor('end')).value];
  }),
  bulk: Command.from(async function (lines: object[]) {
    const count = await stock.reserve(lines);
    await this.step(waitFor('ship'));
    return count;
  }),
};
const options = {
  version: 'sample',
  errors: [NotFound, Declined],
  classes: [Money],
  carry: { user },
};

describeWithPostgres('format 1', () => {
  const db = useDatabase();
  let runs, sample;

  async function load(change = (text: string) => text, name = 'runs-1') {
    calls.length = 0;
    runs = await db.open(commands, options);
    sample = JSON.parse(
      change(readFileSync(join(root, `spec/fixtures/durable-${name}.json`), 'utf8')),
    );
    const client = await db.pool.connect();
    await client.query('begin');
    for (const [table, rows] of Object.entries(sample.tables)) {
      const columns = Object.keys(rows[0]).join();
      const sql = `insert into dbos.${table} (${columns}) select ${columns} from json_populate_recordset(null::dbos.${table}, $1)`;
      await client.query(sql, [JSON.stringify(rows)]);
    }
    await client.query('commit');
    client.release();
  }

  const charge = { price: new Money(500), code: 402, note: 'a gift' };

  it('reads finished runs', async () => {
    await load();
    expect((await runs.get('succeeded').result()).value).toStrictEqual(new Money(500));
    expect((await runs.get('failed').result()).error).toStrictEqual(new NotFound({ id: 7 }));
    await expect(runs.get('cancelled').result()).rejects.toMatchObject({ name: 'AbortError' });
    expect(
      (await runs.get('failed').history()).map(
        ({ type, name, status }) => `${type} ${name} ${status}`,
      ),
    ).toEqual([
      'checkpoint bank.hold success',
      'checkpoint bank.check exception',
      'checkpoint bank.charge success',
      'checkpoint ship failure',
      'undo bank.refund success',
      'undo bank.release success',
    ]);
    expect(await runs.start('order', [new Money(500)], { id: 'failed' })).toMatchObject({
      id: 'failed',
    });
  });

  it('finishes a run that was killed in a checkpoint, under the key that it had', async () => {
    await load();
    expect((await runs.get('unfinished').result()).error).toStrictEqual(new NotFound({ id: 7 }));
    expect(calls).toStrictEqual([
      ['charge', charge, 'ada', sample.keyInFlight],
      ['refund', charge, 'ada', expect.any(String)],
      ['release', new Date(0), 'ada', expect.any(String)],
    ]);
  });

  it('resumes a parked run', async () => {
    await load();
    await runs.get('unfinished').result();
    expect(await runs.list({ status: 'parked' })).toMatchObject([
      { id: 'parked', reason: expect.stringMatching(/has no command/) },
    ]);
    calls.length = 0;
    await runs.get('parked').cancel();
    await runs.get('parked').resume();
    await expect(runs.get('parked').result()).rejects.toMatchObject({ name: 'AbortError' });
    expect(calls.map(([name]) => name)).toEqual(['release']);
  });

  it.each([1, 2])(
    'goes on with large arguments whose fingerprints are of version %i',
    async (version) => {
      await load(undefined, `large-run-${version}`);
      const lines = Array.from({ length: 150 }, (_, id) => ({ id, sku: `sku-${id}` }));
      await expect(runs.start('bulk', [lines.slice(1)], { id: 'bulk' })).rejects.toThrow(
        /with other arguments/,
      );
      const run = await runs.start('bulk', [lines], { id: 'bulk' });
      await run.send('ship', true);
      expect([(await run.result()).value, calls]).toEqual([150, []]);
    },
  );

  it('goes on with a run that has a patch, a cause, and waits for several topics', async () => {
    await load(undefined, 'additions-1');
    const run = runs.get('patched');
    expect((await run.describe()).waitingFor).toEqual([{ topics: ['end'], until: undefined }]);
    await run.send('end', 2);
    expect((await run.result()).value).toEqual([
      true,
      'socket closed',
      { topic: 'b', value: 1 },
      2,
    ]);
  });

  it('parks a run of a later format', async () => {
    await load((text) => text.replaceAll('[{\\"format\\":1', '[{\\"format\\":2'));
    await expect(runs.get('unfinished').result()).rejects.toThrow(
      /has format 2.*\n.*Upgrade this process/,
    );
    expect(calls).toEqual([]);
  });
});
