// Stores, layers and runs of a frozen build of 0.2.0, mixed with those of this source.

import * as core from 'cupric';
import * as databases from 'cupric/databases';
import * as durable from 'cupric/durable';
import * as http from 'cupric/http';
import * as mcp from 'cupric/mcp';
import * as released from '../fixtures/release-0.2.0.cjs';
import { misuse } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { useDatabase } from './support.js';

const current = { ...core, ...databases, ...durable, ...http, ...mcp };

describeWithPostgres('this source beside 0.2.0', () => {
  const db = useDatabase();

  describe.each([
    ['0.2.0 outside', released, current],
    ['0.2.0 inside', current, released],
  ])('with %s', (_, outer, inner) => {
    let log, transaction;
    const named = ({ Command }, fn) => Object.assign(Command.from(fn), { commandName: 'work' });
    const retryOf = ({ Retry }, delayMs = 0) =>
      new Retry({ attempts: 2, when: () => true, delayMs });
    const busyOnce =
      (calls = 0) =>
      () =>
        calls++ === 0 ? outer.failure('busy') : 'ok';

    async function run(main) {
      const runs = await outer.durableCommands(
        { main },
        { url: db.server.url, version: db.version },
      );
      try {
        const started = await runs.start('main', []);
        const end = await started.result().catch((exception) => exception);
        return {
          end,
          history: (await started.history()).map(({ type, name }) => `${type} ${name}`),
        };
      } finally {
        await runs.close();
      }
    }

    beforeEach(async () => {
      log = [];
      transaction = outer.pgTransaction(db.pool);
      await new inner.Idempotent(transaction).install();
      await db.rows('delete from cupric_idempotency');
    });

    it("takes the other's Idempotent in a defined command and in a pipeline", async () => {
      const idempotent = new inner.Idempotent(transaction, { key: () => 'k' });
      class Save extends outer.Command.define({}) {
        middleware = [idempotent];
        process = async () => ({ id: log.push('save') });
      }
      const find = outer
        .pipeline('find')
        .pipe('look', (_, run) => run.finish(log.push('look')), { wrap: idempotent })
        .pipe('create', () => 'created');
      const values = [];
      for (const command of [new Save(), new Save(), find, find])
        values.push((await command.call()).value);
      expect(values).toEqual([{ id: 1 }, { id: 1 }, 2, 2]);
    });

    it.each([
      ['its own', () => inner],
      ["the other's", () => outer],
    ])(
      "runs a guarded undo between the attempts of the other's Retry, under %s wrap",
      async (_, owner) => {
        const pay = busyOnce();
        const undo = transaction.unlessRolledBack(() => log.push('undo'));
        await named(owner(), async function () {
          this.step(() => log.push('hold'), { undo });
          return pay();
        })
          .wrap(retryOf(inner))
          .wrap(transaction)
          .call();
        expect(log).toEqual(['hold', 'undo', 'hold']);
      },
    );

    it("runs the other's checkpoints, undos and waits", async () => {
      const bank = inner.checkpointed('bank', { refund: () => log.push(inner.idempotencyKey()) });
      const charge = named(inner, busyOnce()).wrap(inner.checkpoint).wrap(retryOf(inner, 1));
      const main = outer
        .pipeline('order')
        .pipe('charge', charge)
        .pipe('hold', () => 1, { wrap: inner.checkpoint, undo: () => bank.refund() })
        .pipe('end', () => inner.sleep(1).then(() => inner.failure()));
      expect((await run(main)).history).toEqual([
        'checkpoint work',
        'checkpoint work',
        'checkpoint hold',
        'undo bank.refund',
      ]);
      expect(log).toEqual([expect.stringMatching(/^\w{32}$/)]);
    });

    it("refuses the other's Timeout between checkpoints", async () => {
      const { end } = await run(named(inner, () => {}).wrap(new inner.Timeout(1000)));
      expect(end).toEqual(misuse(/Timeout expected to be inside a checkpoint/));
    });

    it("lets Idempotent answer again in a checkpoint, under the other's Retry", async () => {
      const save = busyOnce();
      const write = named(outer, () => log.push('write')).wrap(new outer.Idempotent(transaction));
      const both = named(inner, async () => (await write.call(), save()));
      const { end } = await run(both.wrap(retryOf(inner)).wrap(inner.checkpoint));
      expect([end.value, log]).toEqual(['ok', ['write']]);
    });

    it("offers a tool through the other's Responder", async () => {
      const server = { registerTool: (...args) => log.push(args) };
      outer.registerTools(server, { ping: named(inner, () => 'pong') }, new inner.Responder());
      expect(await log[0][2]({}, {})).toEqual({ content: [{ type: 'text', text: '"pong"' }] });
    });
  });
});
