// Bugs that no fault-free run shows, each beside its correct twin.

import { Command, failure, parallel, Retry, Timeout } from 'cupric';
import { checkpoint, checkpointed, idempotencyKey, sleep, waitFor } from 'cupric/durable';
import { Bank, cancelling, Courier, itFinds } from './support.js';

const DAY = 86_400_000;
const retry = new Retry({ attempts: 3, when: () => true, delayMs: 100 });

/** Runs `pay(bank)` as a step, and then sends the order. It is charged exactly if it has succeeded. */
async function orderWith(sim, pay, cents = 500) {
  const bank = new Bank();
  const [faultyBank, courier] = [sim.faulty('bank', bank), sim.faulty('courier', new Courier())];
  const order = Command.from(async function order() {
    await pay.call(this, faultyBank);
    await this.step(() => courier.send('o1'));
  });
  const { status } = await sim.call(order, []);
  expect(bank.total).toBe(status === 'success' ? cents : 0);
}

const charging = (bank, options = cancelling(bank, 'o1')) =>
  Command.from(async function charge() {
    await this.step(() => bank.charge('o1', 500), options);
  });

describe('undos', () => {
  itFinds(
    'a nested command has forgotten its undo',
    /courier.send\('o1'\) throws|cancelled/,
    (sim, isBuggy) =>
      orderWith(sim, function (bank) {
        const { undo, undoIfUnknown } = cancelling(bank, 'o1');
        return this.step(() =>
          charging(bank, { undoIfUnknown, undo: isBuggy ? undefined : undo }).call(),
        );
      }),
  );

  itFinds('a nested result is inspected, and not stepped on', /Received: 500/, (sim, isBuggy) =>
    orderWith(sim, async function (bank) {
      const charged = await charging(bank).call();
      if (charged.isFailure() || !isBuggy) this.step(charged);
    }),
  );

  itFinds('an undo needs a value whose answer was lost', /its answer is lost/, (sim, isBuggy) =>
    orderWith(sim, function (bank) {
      return this.step(() => bank.charge('o1', 500), {
        undo: ({ id, cents }) => bank.refund(id, cents),
        undoIfUnknown: isBuggy ? undefined : () => bank.cancel('o1'),
      });
    }),
  );

  itFinds('an undo deletes what existed before', /undo: tags.remove/, async (sim, isBuggy) => {
    const kept = new Set(['sale']);
    const tags = sim.faulty('tags', {
      has: async (tag) => kept.has(tag),
      add: async (tag) => void kept.add(tag),
      remove: async (tag) => void kept.delete(tag),
    });
    const courier = sim.faulty('courier', new Courier());
    const tag = Command.from(async function tag() {
      const existed = !isBuggy && (await this.step(() => tags.has('sale')));
      await this.step(() => tags.add('sale'), { undo: () => existed || tags.remove('sale') });
      await this.step(() => courier.send('o1'));
    });
    await sim.call(tag, []);
    expect([...kept]).toEqual(['sale']);
  });

  const undoing = (name, found, buggyUndo) =>
    itFinds(name, found, (sim, isBuggy) =>
      orderWith(sim, function (bank) {
        const options = cancelling(bank, 'o1');
        if (isBuggy) options.undo = buggyUndo(bank, this.signal);
        return this.step(() => bank.charge('o1', 500), options);
      }),
    );
  undoing(
    'an undo is not awaited',
    /bank.cancel\('o1'\) is not awaited/,
    (bank) => () => void bank.cancel('o1'),
  );
  undoing(
    'an undo swallows its error',
    /undo: bank.cancel\('o1'\) throws before/,
    (bank) => () => bank.cancel('o1').catch(() => {}),
  );
  undoing(
    'an undo uses the aborted signal',
    /An undo has failed although/,
    (bank, signal) => () => bank.cancel('o1', signal),
  );

  itFinds('one step has Promise.all inside', /Received: (200|300|500)/, (sim, isBuggy) =>
    orderWith(sim, function (bank) {
      const parts = [
        ['a', 200],
        ['b', 300],
      ];
      const both = () => Promise.all(parts.map((part) => bank.charge(...part)));
      const undo = () => Promise.all(parts.map(([id]) => bank.cancel(id)));
      const each =
        ([id, cents]) =>
        () =>
          this.step(() => bank.charge(id, cents), cancelling(bank, id));
      return isBuggy ? this.step(both, { undo }) : this.step(() => parallel(parts.map(each)));
    }),
  );
});

describe('repeats', () => {
  itFinds('a retry has a new key', /Received: 1000/, (sim, isBuggy) =>
    orderWith(sim, function (bank) {
      const charge = Command.from(() =>
        bank.charge('o1', 500, isBuggy ? `k${Math.random()}` : 'k'),
      );
      return this.step(() => charge.wrap(retry).call(), cancelling(bank, 'o1'));
    }),
  );

  itFinds('a fallback after a timeout charges twice', /is slow.*Received: 1000/s, (sim, isBuggy) =>
    orderWith(sim, async function (bank) {
      const options = cancelling(bank, 'first');
      const first = Command.from(async function () {
        await this.step(
          () => bank.charge('first', 500),
          isBuggy ? { undoIfUnknown: options.undo } : options,
        );
        return bank;
      });
      const tried = await first
        .wrap(new Timeout(2000, { abandon: (late) => late.catch(() => {}) }))
        .call();
      if (tried.isSuccess()) this.step(tried, isBuggy ? { undo: options.undo } : undefined);
      else await this.step(() => bank.charge('second', 500), cancelling(bank, 'second'));
    }),
  );
});

describe('two calls', () => {
  itFinds('they oversell', /B: +stock.take/, async (sim, isBuggy) => {
    let left = 1;
    const stock = sim.faulty('stock', {
      count: async () => left,
      take: async () => void left--,
      takeIfAny: async () => left > 0 && (left--, true),
    });
    const buy = Command.from(async function buy() {
      if (!isBuggy) return (await stock.takeIfAny()) || failure('sold out');
      return (await stock.count()) > 0 ? stock.take() : failure('sold out');
    });
    await Promise.all([sim.call(buy, []), sim.call(buy, [])]);
    expect(left).toBeGreaterThanOrEqual(0);
  });

  itFinds(
    "one that fails refunds the other's capture",
    /undo: bank.cancel/,
    async (sim, isBuggy) => {
      const bank = new Bank();
      const [faultyBank, courier] = [
        sim.faulty('bank', bank),
        sim.faulty('courier', new Courier()),
      ];
      const capture = Command.from(async function capture(request) {
        const id = isBuggy ? 'o1' : `o1 ${request}`;
        await this.step(() => faultyBank.charge(id, 500, id), cancelling(faultyBank, id));
        await this.step(() => courier.send('o1'));
      });
      const both = await Promise.all([sim.call(capture, ['a']), sim.call(capture, ['b'])]);
      expect(bank.total > 0).toBe(both.some(({ status }) => status === 'success'));
    },
  );
});

describe('runs', () => {
  /** `work(bank, courier)` is the command of a run, with both as checkpoints. */
  async function runWith(sim, work, { during = async (_) => {}, before = undefined } = {}) {
    const [bank, courier] = [new Bank(), new Courier()];
    const faultyBank = sim.faulty('bank', bank);
    const keyed = {
      charge: (id, cents) => faultyBank.charge(id, cents, idempotencyKey()),
      chargeWithoutKey: (id, cents) => faultyBank.charge(id, cents),
      cancel: (id) => faultyBank.cancel(id),
      refund: (id, cents) => faultyBank.refund(id, cents),
    };
    const making = (process) => () =>
      Command.from(function order() {
        return process.call(
          this,
          checkpointed('bank', keyed),
          checkpointed('courier', sim.faulty('courier', courier)),
          keyed,
        );
      });
    const run = sim.start(making(work), [], { upgradeFrom: before && making(before) });
    await during(run);
    const { status } = await run.result();
    expect(bank.total).toBe(status === 'success' ? 500 : 0);
    return { status, courier };
  }
  const payAndSend = (charge) =>
    async function (bank, courier, keyed) {
      await this.step(() => charge(bank, keyed), cancelling(bank, 'o1'));
      await this.step(() => courier.send('o1'));
    };

  itFinds('a checkpoint is not idempotent', /the process dies.*Received: 1000/s, (sim, isBuggy) =>
    runWith(
      sim,
      payAndSend((bank) => bank[isBuggy ? 'chargeWithoutKey' : 'charge']('o1', 500)),
    ),
  );

  itFinds('a refund is not idempotent', /Received: -500/, (sim, isBuggy) =>
    runWith(sim, async function (bank, courier) {
      const options = cancelling(bank, 'o1');
      if (isBuggy) options.undo = () => bank.refund('o1', 500);
      await this.step(() => bank.charge('o1', 500), options);
      await this.step(() => courier.send('o1'));
    }),
  );

  itFinds(
    'Retry is outside the checkpoint',
    /its answer is lost.*Received: 1000/s,
    (sim, isBuggy) =>
      runWith(
        sim,
        payAndSend((_, keyed) => {
          const charge = Command.from(() => keyed.charge('o1', 500));
          return (
            isBuggy ? charge.wrap(checkpoint).wrap(retry) : charge.wrap(retry).wrap(checkpoint)
          ).call();
        }),
      ),
  );

  itFinds('the clock is read outside a checkpoint', /parked.*other arguments/s, (sim, isBuggy) =>
    runWith(sim, async function (bank, courier) {
      const id = `o${isBuggy ? Date.now() : await checkpointed('clock', { now: Date.now }).now()}`;
      await this.step(() => bank.charge(id, 500), cancelling(bank, id));
      await this.step(() => courier.send(id));
    }),
  );

  itFinds(
    'the timeout of an approval is ignored',
    /send\('approval', 'no'\) is slow.*30 days/s,
    async (sim, isBuggy) => {
      const { courier } = await runWith(
        sim,
        async function (bank, courier) {
          await this.step(() => bank.charge('o1', 500), cancelling(bank, 'o1'));
          const answer = await waitFor('approval', { timeoutMs: 30 * DAY });
          if (isBuggy ? answer.value === 'no' : answer.value !== 'yes') return failure('refused');
          await this.step(() => courier.send('o1'));
        },
        { during: (run) => run.send('approval', 'no') },
      );
      expect(courier.sent.size).toBe(0);
    },
  );

  const before = async function (bank, courier) {
    await this.step(() => bank.charge('o1', 500), cancelling(bank, 'o1'));
    await sleep(DAY);
    await this.step(() => courier.send('o1'));
  };

  itFinds(
    'a deploy inserts a checkpoint',
    /new code is deployed.*no longer matches/s,
    (sim, isBuggy) =>
      runWith(
        sim,
        async function (bank, courier) {
          if (isBuggy) await courier.send('notice');
          await before.call(this, bank, courier);
          if (!isBuggy) await this.step(() => courier.send('notice'));
        },
        { before },
      ),
  );

  itFinds(
    'a deploy renames a checkpoint',
    /new code is deployed.*Received: 1000/s,
    (sim, isBuggy) =>
      runWith(
        sim,
        function (bank, courier, keyed) {
          return before.call(this, checkpointed(isBuggy ? 'payments' : 'bank', keyed), courier);
        },
        { before },
      ),
  );
});
