import { AsyncLocalStorage } from 'node:async_hooks';
import { Command, failure, parallel, success } from 'cupric';
import { CommitUnknownError } from 'cupric/databases';
import { checkpointed, idempotencyKey, waitFor } from 'cupric/durable';
import { deferred, flush, NotFound, raise } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { recorder, until, useDatabase } from './support.js';

class Money {
  constructor(readonly cents: number) {}
}

describeWithPostgres('parking', () => {
  const db = useDatabase();
  let calls: string[], bank;

  beforeEach(() => {
    const made = recorder('hold', 'release', 'charge', 'refund', 'audit');
    [calls, bank] = [made.calls, checkpointed('bank', made.methods)];
  });

  const deploy = (body, options = {}) => db.open({ pay: Command.from(body) }, options);
  const start = async (body, options = {}) =>
    (await deploy(body, options)).start('pay', [], { id: 'x' });

  async function expectParked(run, reason: RegExp) {
    await expect(run.result()).rejects.toMatchObject({
      name: 'RunParkedError',
      message: expect.stringMatching(reason),
    });
    expect(await run.status()).toBe('parked');
    await until(() => db.parked.length);
    expect(db.parked.splice(0)).toEqual([['x', expect.stringMatching(reason)]]);
  }

  async function resumed(runs) {
    await runs.get('x').resume();
    return await runs.get('x').result();
  }

  describe('for changed code', () => {
    const withSecondStep = (second) =>
      async function () {
        await this.step(() => bank.hold(), { undo: bank.release });
        await second.call(this);
        return await this.step(waitFor('go'));
      };
    const original = withSecondStep(() => bank.charge({ cents: 5 }));

    it.each([
      [
        'another name',
        withSecondStep(() => bank.audit({ cents: 5 })),
        /next entry is the checkpoint bank.charge, but the code calls the checkpoint bank.audit/,
      ],
      [
        'other arguments',
        withSecondStep(() => bank.charge({ cents: 6 })),
        /bank.charge now gets other arguments/,
      ],
      [
        'an added step',
        withSecondStep(async () => (await bank.audit(), bank.charge({ cents: 5 }))),
        /calls the checkpoint bank.audit/,
      ],
      ['a removed step', withSecondStep(() => {}), /but the code calls waitFor\('go'\)/],
      [
        'a new throw',
        withSecondStep(() => raise(new Error('new'))),
        /but the code calls the undo bank.release/,
      ],
      [
        'a caught mismatch',
        withSecondStep(() => bank.audit().catch(() => bank.refund())),
        /no longer matches/,
      ],
      ['an early return', () => bank.hold(), /but the code has ended/],
    ])(
      'stops at %s with no effect, and finishes once the code is restored',
      async (_, changed, reason) => {
        const run = await start(original);
        await until(async () => (await run.history()).length === 2);

        const parked = (await deploy(changed)).get('x');
        await expectParked(parked, reason);
        await parked.send('go', 'sent while parked');
        expect(await resumed(await deploy(original))).toEqual(success('sent while parked'));
        expect(calls).toEqual(['hold', 'charge']);
        expect(db.warnings).toEqual([]);
      },
    );

    it('goes on where the change lies ahead of the run', async () => {
      const run = await start(original);
      await until(async () => (await run.history()).length === 2);
      const runs = await deploy(
        withSecondStep(async () => (await bank.charge({ cents: 5 }), bank.audit())),
      );
      await runs.get('x').send('go', 1);
      expect(await runs.get('x').result()).toEqual(success(1));
      expect(calls).toEqual(['hold', 'charge', 'audit']);
    });

    it('stops in a process that lacks the command, a class or a carried storage', async () => {
      const user = new AsyncLocalStorage();
      const body = async () => [
        await bank.charge(new Money(1)),
        (await waitFor('go'), user.getStore()),
      ];
      const options = { classes: [Money], carry: { user } };
      const run = await user.run('ada', () => start(body, options));
      await until(async () => (await run.history()).length);
      await expectParked(
        (await db.open({ other: Command.from(() => {}) }, options)).get('x'),
        /has no command "pay"/,
      );
      for (const [lacking, reason] of [
        [{ classes: [] }, /Money/],
        [{ carry: {} }, /carries the context "user"/],
      ]) {
        const again = (await deploy(body, { ...options, ...lacking })).get('x');
        await again.resume();
        await expectParked(again, reason);
      }
      const runs = await deploy(body, options);
      await runs.get('x').send('go');
      expect((await resumed(runs)).value).toStrictEqual([new Money(1), 'ada']);
    });
  });

  describe('for an await that was not declared', () => {
    it.each([
      ['an immediate', flush],
      ['a timer', () => new Promise((resolve) => setTimeout(resolve))],
      ['a query', () => db.rows('select 1')],
    ])('stops at %s before the next effect, and finishes once that is declared', async (_, io) => {
      const paying = (between) => async () => (await bank.hold(), await between(), bank.charge(5));
      await expectParked(
        await start(paying(io)),
        /awaited something that is no checkpoint, after the checkpoint bank.hold and before it reached the checkpoint bank.charge/,
      );
      expect(calls).toEqual(['hold']);
      expect(await resumed(await deploy(paying(checkpointed('app', { io }).io)))).toEqual(
        success(5),
      );
      expect(calls).toEqual(['hold', 'charge']);
    });

    it('stops at one after the last checkpoint', async () => {
      await expectParked(await start(flush), /after its start and before it ended/);
    });

    it('allows any number of promises that wait for nothing outside', async () => {
      const run = await start(async () => {
        for (let i = 0; i < 1000; i++) await (i % 2 ? i : new Promise(process.nextTick));
        return bank.charge(5);
      });
      expect(await run.result()).toEqual(success(5));
    });
  });

  it('stops at a signal from outside the run, whose abort a replay would not repeat', async () => {
    const order = Command.from(async function () {
      await this.step(() => bank.hold(), { undo: bank.release });
      return await this.step(waitFor('go', { timeoutMs: 3_600_000 }));
    });
    const controller = new AbortController();
    const run = await start(() => order.withSignal(controller.signal).call());
    await until(async () => (await db.rows('select 1 from dbos.operation_outputs')).length === 2);
    controller.abort();
    await expectParked(run, /A signal from outside the run was aborted.*\nUse run.cancel/);
    const runs = await deploy(() => order.call());
    await runs.get('x').send('go', 1);
    expect([await resumed(runs), calls]).toEqual([success(1), ['hold']]);
  });

  describe('for a value that cannot be stored', () => {
    it('repeats the checkpoint under its key once the class is listed, and has run no undo', async () => {
      const keys = [];
      const till = checkpointed('till', {
        take: () => (keys.push(idempotencyKey()), { paid: new Money(5) }),
      });
      async function body() {
        await this.step(() => bank.hold(), { undo: bank.release });
        return till.take();
      }
      await expectParked(
        await start(body),
        /till.take expected a value that can be stored, but outcome.paid is an instance of Money/,
      );
      expect((await resumed(await deploy(body, { classes: [Money] }))).value).toStrictEqual({
        paid: new Money(5),
      });
      expect([calls, keys]).toEqual([['hold'], [keys[0], keys[0]]]);
    });

    it("stops at the command's own error until that is listed", async () => {
      const body = () => failure(new NotFound({ id: 1 }));
      await expectParked(await start(body), /is an instance of NotFound/);
      expect((await resumed(await deploy(body, { errors: [NotFound] }))).error).toBeInstanceOf(
        NotFound,
      );
    });

    it('stops at an outcome over the limit', async () => {
      const files = checkpointed('files', { read: () => 'x'.repeat(2 ** 20) });
      await expectParked(await start(() => files.read()), /at most 1048576 bytes/);
    });

    it('stops before the effect at an argument that cannot be compared', async () => {
      await expectParked(
        await start(() => bank.charge({ then() {} })),
        /arguments\[0\].then is the function/,
      );
      expect(calls).toEqual([]);
    });

    it('records a checkpoint that was in flight beside the one that parked it', async () => {
      const gate = deferred();
      const work = checkpointed('work', {
        slow: () => (calls.push('slow'), gate.promise),
        quick: () => (setTimeout(gate.resolve, 20, 1), new Money(2)),
      });
      const body = () => parallel([() => work.slow(), () => work.quick()]);
      await expectParked(await start(body), /Money/);
      expect((await resumed(await deploy(body, { classes: [Money] }))).value).toEqual([
        1,
        { cents: 2 },
      ]);
      expect(calls).toEqual(['slow']);
    });
  });

  describe('for an undo that throws', () => {
    const failingAfter = (undo) =>
      async function () {
        await this.step(() => bank.hold(), { undo: bank.release });
        await this.step(() => bank.charge(), { undo });
        return failure('no');
      };

    it('tries it three times under one key, and owes it until the run is resumed', async () => {
      const keys = [];
      const till = checkpointed('till', {
        refund: () => void (keys.push(idempotencyKey()) < 5 && raise(new Error('bank\nclosed'))),
      });
      const run = await start(failingAfter(till.refund));
      await expectParked(run, /still owed, since till.refund threw 3 times: bank\\nclosed/);
      expect([calls, keys.length]).toEqual([['hold', 'charge'], 3]);
      await run.resume();
      expect(await run.result()).toEqual(failure('no'));
      expect([calls, keys]).toEqual([['hold', 'charge', 'release'], Array(5).fill(keys[0])]);
    });

    it('owes one whose own code throws until that is corrected', async () => {
      await expectParked(
        await start(failingAfter((charge) => bank.refund(charge.id))),
        /threw outside a checkpoint: Cannot read/,
      );
      expect(await resumed(await deploy(failingAfter(() => bank.refund())))).toEqual(failure('no'));
      expect(calls).toEqual(['hold', 'charge', 'refund', 'release']);
    });
  });

  it('stops at a commit whose outcome is unknown, and repeats it when resumed', async () => {
    const orders = checkpointed('orders', {
      save: () => (calls.push('save') > 1 ? 'saved' : raise(new CommitUnknownError('lost'))),
    });
    const run = await start(() => orders.save());
    await expectParked(run, /whether the checkpoint orders.save has committed/);
    await run.resume();
    expect(await run.result()).toEqual(success('saved'));
  });

  it('does not count restarts against a run that only waits', async () => {
    const body = () => waitFor('go');
    await start(body);
    const steps = async () => (await db.rows('select 1 from dbos.operation_outputs')).length;
    for (let restart = 1; restart <= 6; restart++) {
      await deploy(body);
      await until(async () => (await steps()) >= 2 * restart);
    }
    const run = (await deploy(body)).get('x');
    await run.send('go', 1);
    expect(await run.result()).toEqual(success(1));
  });

  it('leaves a run that is not parked alone on resume', async () => {
    const gate = deferred();
    const run = await start(
      checkpointed('work', { slow: () => (calls.push('slow'), gate.promise) }).slow,
    );
    await until(() => calls.length);
    await run.resume();
    gate.resolve();
    await run.result();
    expect(calls).toEqual(['slow']);
  });

  it.each([
    [undefined, /^The durable run "x" is parked. The run awaited/],
    [() => Promise.reject(new Error('no pager')), /is parked.*Then onParked threw: no pager$/],
  ])('emits a warning if onParked is %p', async (onParked, warning) => {
    await start(flush, { onParked });
    await until(() => db.warnings.length);
    expect(db.warnings).toEqual([expect.stringMatching(warning)]);
  });
});
