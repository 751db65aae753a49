// The keys of inner checkpoints across attempts, and the warnings for undos inside a checkpoint.

import { Command, failure, MapCommand, pipeline, Retry, Timeout } from 'cupric';
import { Idempotent, pgTransaction } from 'cupric/databases';
import { checkpoint, checkpointed, idempotencyKey } from 'cupric/durable';
import { named } from '../databases/shop.js';
import { untilAborted } from '../middleware/support.js';
import { deferred, later, raise } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { useDatabase } from './support.js';

const retry = new Retry({ attempts: 3, when: () => true });
const ownRetry = async (next, ...args) => {
  const first = await next.call(...args).catch(failure);
  return first.isSuccess() ? first : next.call(...args);
};
/** Gives a function that fails the first time. */
const busyOnce =
  (calls = 0) =>
  () =>
    calls++ === 0 ? failure('busy') : 'ok';

describeWithPostgres('undos and keys in a durable run', () => {
  const db = useDatabase();
  let transaction, booked;

  /** As a provider does, it takes a key that it has seen for a repeat. */
  const book = (entry) =>
    void (booked.has(idempotencyKey()) || booked.set(idempotencyKey(), entry));
  const bank = checkpointed('bank', {
    charge: async (cents, after = () => {}) => (book(cents), await after()),
    refund: async (cents) => book(-cents),
  });
  const entries = () => [...booked.values()];
  const run = async (main) => (await (await db.open({ main })).start('main', [])).result();

  beforeAll(async () => {
    transaction = pgTransaction(db.pool);
    await new Idempotent(transaction).install();
  });
  beforeEach(() => (booked = new Map()));

  describe.each([
    ['Retry', retry],
    ["a user's own retry", ownRetry],
  ])('a checkpoint that %s tries again', (_, layer) => {
    const retried = (fn) => run(named(fn).wrap(layer).wrap(checkpoint));

    it('gives its inner calls their keys in order, whatever their arguments', async () => {
      const save = busyOnce();
      let attempt = 0;
      await retried(async () => {
        await bank.charge(500 + attempt);
        await bank.charge(700 + attempt++);
        return save();
      });
      expect(entries()).toEqual([500, 700]);
    });

    it('gives them to equal arguments first', async () => {
      const order = [
        [1, 2],
        [2, 1, 3],
      ];
      const keys = [];
      const api = checkpointed('api', { pay: async (to) => keys.push([to, idempotencyKey()]) });
      await retried(async () => {
        for (const to of order.shift()) await api.pay(to);
        return order.length ? failure('busy') : 'ok';
      });
      expect([new Set(keys.map(String)).size, new Map(keys).size]).toEqual([3, 3]);
      expect(new Set(keys.map(([, key]) => key)).size).toBe(3);
    });

    it('leaves the keys of calls outside it alone', async () => {
      const save = busyOnce();
      let count = 2;
      const pay = Command.from(async () => {
        for (let index = count--; index > 0; index--) await bank.charge(5);
        return save();
      }).wrap(layer);
      await run(
        named(async () => (await bank.charge(1), await pay.call(), bank.charge(9))).wrap(
          checkpoint,
        ),
      );
      expect(entries()).toEqual([1, 5, 5, 9]);
    });

    it('takes new keys for what was undone, and keeps the others', async () => {
      const save = busyOnce();
      await retried(async function () {
        await this.step(() => bank.charge(3));
        await this.step(() => bank.charge(500), { undo: () => bank.refund(500) });
        return this.step(save, { final: true });
      });
      expect(entries()).toEqual([3, 500, -500, 500]);
    });

    it('takes new keys for what a compensation has refunded', async () => {
      const save = busyOnce();
      const pay = named(async () => {
        transaction.afterRollback(() => bank.refund(500));
        await bank.charge(500);
        return save();
      });
      await run(pay.wrap(transaction).wrap(layer).wrap(checkpoint));
      expect(entries()).toEqual([500, -500, 500]);
    });

    it("lets Idempotent answer again under the checkpoint's key", async () => {
      const [write, save] = [jest.fn(), busyOnce()];
      const writeOnce = named(() => void write(), 'write').wrap(new Idempotent(transaction));
      expect((await retried(async () => (await writeOnce.call(), save()))).value).toBe('ok');
      expect(write).toHaveBeenCalledTimes(1);
    });
  });

  it('does not give the key of an item that has failed to the next item', async () => {
    const payOne = named((cents) => bank.charge(cents, () => cents === 1 && raise('reset')));
    payOne.catchExceptions = true;
    const payAll = new MapCommand(payOne, { allowPartial: true });
    await run(named(async () => void (await payAll.call([1, 2, 3]))).wrap(checkpoint));
    expect(entries()).toEqual([1, 2, 3]);
  });

  it('gives an abandoned call and its repeat one key', async () => {
    const waits = [deferred().promise];
    const pay = named(() => bank.charge(500, () => waits.pop())).wrap(
      new Timeout(20, { abandon() {} }),
    );
    await run(pay.wrap(retry).wrap(checkpoint));
    expect(entries()).toEqual([500]);
  });

  it.each([
    ['one after another', async (next) => (await next.call(), next.call())],
    ['side by side', async (next) => (await Promise.all([next.call(), next.call()]))[0]],
  ])('gives a key each to calls of next that succeed %s', async (_, layer) => {
    await run(
      named(() => bank.charge(500))
        .wrap(layer)
        .wrap(checkpoint),
    );
    expect(entries()).toEqual([500, 500]);
  });

  describe('undoIfUnknown', () => {
    const undoIfUnknown = () => bank.refund(500);
    const charge = (after) =>
      named(async function () {
        book(500);
        await after(this.signal);
      }, 'charge');
    const lost = () => raise(new Error('reset'));

    it.each([
      [
        'this.step',
        (command) =>
          Command.from(async function () {
            await this.step(() => command.wrap(retry).wrap(checkpoint).call(), { undoIfUnknown });
          }),
      ],
      [
        'a pipeline',
        (command) =>
          pipeline('pay').pipe('charge', command, { wrap: [checkpoint, retry], undoIfUnknown }),
      ],
    ])('refunds once when the attempts have run out, in %s', async (_, payWith) => {
      const started = await (await db.open({ main: payWith(charge(lost)) })).start('main', []);
      await expect(started.result()).rejects.toThrow('reset');
      expect([entries(), (await started.history()).map(({ type }) => type)]).toEqual([
        [500, -500],
        ['checkpoint', 'undo'],
      ]);
    });

    it('refunds when the run is cancelled during the charge', async () => {
      const begun = deferred();
      const hang = charge((signal) => (begun.resolve(), untilAborted(signal))).wrap(checkpoint);
      const main = pipeline('pay').pipe('charge', hang, { undoIfUnknown });
      const started = await (await db.open({ main })).start('main', []);
      await begun.promise;
      await started.cancel();
      await expect(started.result()).rejects.toMatchObject({ name: 'AbortError' });
      expect(entries()).toEqual([500, -500]);
    });
  });

  describe('the warning of an unsound combination', () => {
    const undo = () => {};
    const idempotent = () => new Idempotent(transaction);

    it.each([
      [
        'compensates',
        () => (idempotencyKey(), transaction.afterRollback(undo)),
        () => transaction,
        /idempotency key/,
      ],
      [
        'undoesFirst',
        function () {
          this.step(1, { undo, final: true });
          idempotencyKey();
        },
        () => retry,
        /idempotency key/,
      ],
      [
        'cancelsInner',
        function () {
          return this.step(() => bank.charge(1), { undoIfUnknown: undo });
        },
        () => retry,
        /idempotency key/,
      ],
      [
        'losesItsUndo',
        function () {
          this.step(1, { undo });
        },
        idempotent,
        /Idempotent drops its undos/,
      ],
    ])('names %s once, in a call that succeeds', async (name, fn, layer, problem) => {
      const command = named(fn, name).wrap(layer()).wrap(checkpoint);
      expect(
        (await run(Command.from(async () => (await command.call(), command.call())))).status,
      ).toBe('success');
      expect(db.warnings).toEqual([expect.stringMatching(new RegExp(`^${name}: `))]);
      expect(db.warnings[0]).toMatch(problem);
    });

    it('is not given for a final step, for the outbox, or for a key that only Idempotent reads', async () => {
      const dropped = named(async function () {
        this.step(1, { undo });
        transaction.afterRollback(undo);
        await this.step(later, { final: true });
      }, 'dropped').wrap(idempotent());
      const starts = named(async () => {
        await runs.start('other', [], { id: idempotencyKey(), transaction });
      }, 'starts').wrap(transaction);
      const main = Command.from(async () => {
        await dropped.wrap(checkpoint).call();
        return starts.wrap(checkpoint).call();
      });
      const runs = await db.open({ main, other: Command.from(() => {}) });
      expect([(await (await runs.start('main', [])).result()).status, db.warnings]).toEqual([
        'success',
        [],
      ]);
    });
  });
});
