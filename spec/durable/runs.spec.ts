import { AsyncLocalStorage } from 'node:async_hooks';
import { DBOS } from '@dbos-inc/dbos-sdk';
import {
  Command,
  detach,
  failure,
  InvalidParameters,
  parallel,
  pipeline,
  Retry,
  RollbackError,
  success,
  TimedOut,
  Timeout,
} from 'cupric';
import { Idempotent, KeyReused, pgTransaction } from 'cupric/databases';
import {
  checkpoint,
  checkpointed,
  durableCommands,
  idempotencyKey,
  sleep,
  waitFor,
} from 'cupric/durable';
import { z } from 'zod';
import {
  Closed,
  deferred,
  LibraryError,
  misuse,
  NotFound,
  raise,
  thrownBy,
} from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { recorder, until, useDatabase } from './support.js';

const HOUR = 3_600_000;

class Money {
  constructor(readonly cents: number) {}
}

describeWithPostgres('durable runs', () => {
  const db = useDatabase();

  async function start(body, args: unknown[] = [], options = {}) {
    const runs = await db.open(
      { main: typeof body === 'function' ? Command.from(body) : body },
      options,
    );
    return await runs.start('main', args);
  }
  const resultOf = async (...args: Parameters<typeof start>) => (await start(...args)).result();

  describe('start and result', () => {
    it('gives the value with its classes, also through get', async () => {
      const value = {
        price: new Money(5),
        at: new Date(7),
        bytes: Buffer.from('\0é'),
        big: 2n ** 70n,
        text: '\0\ud800',
      };
      const bank = checkpointed('bank', { quote: async (given) => given });
      const runs = await db.open(
        { quote: Command.from((given) => bank.quote(given)) },
        { classes: [Money] },
      );
      const run = await runs.start('quote', [value]);
      expect((await run.result()).value).toStrictEqual(value);
      expect((await runs.get(run.id, 'quote').result()).value).toStrictEqual(value);
      expect(await run.status()).toBe('success');
    });

    it('runs the undos after a failure, and lists them in the history', async () => {
      const { calls, methods } = recorder('charge', 'refund');
      const bank = checkpointed('bank', methods);
      const ship = Command.from(function ship() {
        return failure(new NotFound({ id: 7 }));
      }).wrap(checkpoint);
      const run = await start(
        async function () {
          await this.step(() => bank.charge(5), { undo: bank.refund });
          await this.step(() => ship.call());
        },
        [],
        { errors: [LibraryError] },
      );
      expect((await run.result()).error).toStrictEqual(new NotFound({ id: 7 }));
      expect(calls).toEqual(['charge', 'refund']);
      expect(await run.status()).toBe('failure');
      expect(await run.history()).toEqual([
        {
          type: 'checkpoint',
          name: 'bank.charge',
          status: 'success',
          finishedAt: expect.any(Date),
        },
        { type: 'checkpoint', name: 'ship', status: 'failure', finishedAt: expect.any(Date) },
        { type: 'undo', name: 'bank.refund', status: 'success', finishedAt: expect.any(Date) },
      ]);
    });

    it('knows the errors of a defined command, which may have checkpoint among its middleware', async () => {
      class Find extends Command.define({
        input: z.number(),
        output: z.number(),
        errors: [NotFound],
      }) {
        middleware = [
          checkpoint,
          async (next, id) => {
            const result = await next.call(id);
            return result.isSuccess() ? success(result.value) : result;
          },
        ];
        async process(id) {
          await new Promise(setImmediate);
          return id > 0 ? id : failure(new NotFound({ id }));
        }
      }
      const runs = await db.open({ find: new Find() });
      const find = async (id) => (await runs.start('find', [id])).result();
      expect(await find(1)).toEqual(success(1));
      expect((await find(0)).error).toBeInstanceOf(NotFound);
      expect((await find('x')).error).toBeInstanceOf(InvalidParameters);
    });

    it('gives the same run for the same id, even to starts at one moment', async () => {
      const { calls, methods } = recorder('charge');
      const runs = await db.open({ pay: Command.from(checkpointed('bank', methods).charge) });
      const id = `'); drop table x; -- ::`;
      const all = await Promise.all(
        [
          { a: 1, b: 2 },
          { b: 2, a: 1 },
          { a: 1, b: 2 },
        ].map((order) => runs.start('pay', [order], { id })),
      );
      for (const run of all) expect((await run.result()).value).toEqual({ a: 1, b: 2 });
      expect(calls).toEqual(['charge']);
    });

    it.each([undefined, 1])(
      'refuses a used id for another call (concurrency %p)',
      async (concurrency) => {
        const runs = await db.open(
          { a: Command.from(() => 1), b: Command.from(() => 1) },
          { concurrency },
        );
        await runs.start('a', [1], { id: 'x' });
        await expect(runs.start('a', [2], { id: 'x' })).rejects.toEqual(
          misuse(/with other arguments/),
        );
        await expect(runs.start('b', [1], { id: 'x' })).rejects.toEqual(
          misuse(/of another command/),
        );
        await expect(runs.get('x', 'b').result()).rejects.toEqual(misuse(/a run of "b"/));
        await expect(runs.get('y').result()).rejects.toThrow('There is no run with the id "y".');
      },
    );

    it('ends the wait for a result on a signal, and leaves the run going', async () => {
      const run = await start(() => waitFor('go'));
      const controller = new AbortController();
      const waiting = run.result({ signal: controller.signal });
      controller.abort('enough');
      await expect(waiting).rejects.toBe('enough');
      await run.send('go', 1);
      expect(await run.result()).toEqual(success(1));
    });

    it('lists runs by status, newest first', async () => {
      const endings = {
        success: () => 1,
        failure: () => failure('no'),
        exception: () => raise(new Error('no')),
        running: () => sleep(HOUR),
        parked: () => Symbol(),
      };
      const runs = await db.open({ end: Command.from((how) => endings[how]()) });
      for (const id of Object.keys(endings)) {
        const run = await runs.start('end', [id], { id });
        await until(async () => (await run.status()) === id);
      }
      for (const status of Object.keys(endings)) {
        const reason = status === 'parked' ? expect.stringContaining('can be stored') : undefined;
        expect(await runs.list({ status })).toEqual([
          {
            id: status,
            name: 'end',
            status,
            version: db.version,
            startedAt: expect.any(Date),
            reason,
          },
        ]);
      }
      expect((await runs.list({ limit: 2 })).map(({ id }) => id)).toEqual(['parked', 'running']);
    });

    it('works on no more runs at once than concurrency allows', async () => {
      let [now, most] = [0, 0];
      const gate = deferred();
      const work = checkpointed('work', {
        async do() {
          most = Math.max(most, ++now);
          await gate.promise;
          now--;
        },
      });
      const runs = await db.open({ work: Command.from(() => work.do()) }, { concurrency: 2 });
      const all = await Promise.all([1, 2, 3, 4, 5].map(() => runs.start('work', [])));
      await until(() => now >= 2);
      gate.resolve();
      await Promise.all(all.map((run) => run.result()));
      expect(most).toBe(2);
    });

    it('waits for a checkpoint that the command did not await', async () => {
      const { methods } = recorder('send');
      const run = await start(() => void detach(() => checkpointed('mail', methods).send()));
      await run.result();
      expect(await run.history()).toMatchObject([{ name: 'mail.send' }]);
    });

    it('replays what a checkpointed step of a pipeline did to its run', async () => {
      const { calls, methods } = recorder('find', 'charge');
      const checkout = pipeline('Checkout')
        .group('look', (group) => group.pipe('find', () => methods.find(7)), { wrap: checkpoint })
        .pipe('check', (_, run) => run.finish('free'), { wrap: checkpoint })
        .pipe('charge', () => methods.charge(), { wrap: checkpoint })
        .hooks({ afterSuccess: (_, { results }) => void calls.push(`found ${results.find}`) });
      const main = Command.from(async function () {
        return [await this.step(checkout.call()), await this.step(waitFor('go'))];
      });
      const run = await start(main);
      await until(() => calls.length === 2);
      const replayed = (await db.open({ main })).get(run.id);
      await replayed.send('go', 1);
      expect(await replayed.result()).toEqual(success(['free', 1]));
      expect(calls).toEqual(['find', 'found 7', 'found 7']);
      expect((await replayed.history()).map(({ name }) => name)).toEqual(['look', 'check']);
    });

    it.each([
      ['fails', () => failure('no'), ['pay', 7, 'skipped']],
      ['throws', () => raise(new Error('no')), ['book', undefined, 'charged']],
    ])('tells a replay the same of a checkpointed group that %s', async (_, pay, told) => {
      const seen = [];
      const members = (group) => group.pipe('seat', () => 7).pipe('pay', pay);
      const booking = pipeline('Booking', { catchExceptions: true })
        .group('book', members, { wrap: checkpoint })
        .recover((_, run) => [run.failedStep, run.results.seat]);
      const charging = pipeline('Charging', { catchExceptions: true })
        .pipe('check', (_, run) => (run.skip('charge'), pay()), {
          wrap: checkpoint,
          recover: () => 'skipped',
        })
        .pipe('charge', () => 'charged', { if: () => true });
      const main = Command.from(async function () {
        seen.push([...(await this.step(booking.call())), await this.step(charging.call())]);
        await this.step(waitFor('go'));
      });
      await start(main);
      await until(() => seen.length === 1);
      await db.open({ main });
      await until(() => seen.length === 2);
      expect(seen).toEqual([told, told]);
    });

    it("owes the undo of a pipeline's checkpointed step, also after a restart", async () => {
      const { calls, methods } = recorder('charge', 'refund');
      const { refund } = checkpointed('bank', methods);
      const main = pipeline('Pay')
        .pipe('charge', () => methods.charge(5), {
          wrap: checkpoint,
          undo: (cents) => refund(cents).then((given) => void calls.push(given)),
        })
        .pipe('approval', () => waitFor('go'))
        .pipe('ship', () => failure('no'));
      const run = await start(main);
      await until(async () => (await run.history()).length);
      const replayed = (await db.open({ main })).get(run.id);
      await replayed.send('go');
      expect([await replayed.result(), calls]).toEqual([failure('no'), ['charge', 'refund', 5]]);
    });

    it('lets a checkpoint start another run and wait for it', async () => {
      const children = checkpointed('children', {
        double: async (n) => (await runs.start('child', [n], { id: idempotencyKey() })).result(),
      });
      const runs = await db.open({
        child: Command.from(async (n) => (await sleep(1), n * 2)),
        parent: Command.from(async function (n) {
          return this.step(children.double(await this.step(children.double(n))));
        }),
      });
      expect(await (await runs.start('parent', [3])).result()).toEqual(success(12));
    });

    it('is removed through DBOS, after which its id gives a run with new keys', async () => {
      const runs = await db.open({ key: Command.from(idempotencyKey).wrap(checkpoint) });
      const key = async () => (await (await runs.start('key', [], { id: 'x' })).result()).value;
      const first = await key();
      await DBOS.deleteWorkflows(['x']);
      expect(await runs.list()).toEqual([]);
      expect(await key()).not.toBe(first);
    });
  });

  describe('exceptions', () => {
    it('warns of one that ends a run, which cannot be resumed, but not of a cancellation', async () => {
      const refund = Command.from(async () => Promise.reject(new Error('the bank is down')));
      const runs = await db.open({
        refund: refund.wrap(checkpoint),
        nap: Command.from(() => sleep(60_000)),
      });
      const [failed, cancelled] = [
        await runs.start('refund', [], { id: 'refund 7' }),
        await runs.start('nap', []),
      ];
      await cancelled.cancel();
      await Promise.allSettled([failed.result(), cancelled.result()]);
      expect(db.warnings).toEqual(['The durable run "refund 7" threw: the bank is down']);
      await expect(failed.resume()).rejects.toThrow(
        'has ended with an exception, so it cannot be resumed',
      );
    });

    class Declined extends Error {
      code = 402;
    }
    const throwing = (exception) => checkpointed('bank', { charge: () => raise(exception) }).charge;

    it('gives a listed class back, and an unlisted one as an Error with its name and fields', async () => {
      const exception = Object.assign(new Declined('no', { cause: new RangeError('why') }), {
        name: 'Declined',
      });
      const listed = await thrownBy(() =>
        resultOf(throwing(exception), [], { errors: [Declined] }),
      );
      const unlisted = await thrownBy(() => resultOf(throwing(exception)));
      expect([listed.constructor, unlisted.constructor]).toEqual([Declined, Error]);
      for (const copy of [listed, unlisted]) {
        expect(copy).toMatchObject({
          name: 'Declined',
          message: 'no',
          code: 402,
          stack: exception.stack,
        });
        expect(copy.cause).toBeInstanceOf(RangeError);
      }
    });

    it('describes the parts that cannot be stored, and keeps the rest', async () => {
      const exception = Object.assign(new Error('x'.repeat(2e6)), {
        socket: new WeakMap(),
        status: 503,
        body: 'x'.repeat(5e5),
        request: {},
      });
      Object.assign(exception, { self: exception }).request = { exception };
      const copy = await thrownBy(() => resultOf(throwing(exception)));
      expect(copy).toMatchObject({
        status: 503,
        socket: 'an instance of WeakMap',
        self: 'an instance of Error',
      });
      expect(copy.message).toHaveLength(10_000);
    });

    it.each([undefined, 'text', { code: 7 }])('throws %p again', async (thrown) => {
      expect(await thrownBy(() => resultOf(throwing(thrown)))).toEqual(thrown);
    });

    it('stores an Error as the error of a failure', async () => {
      const { error } = await resultOf(() => failure(new Declined('no')), [], {
        errors: [Declined],
      });
      expect(error).toBeInstanceOf(Declined);
      expect(error).toMatchObject({ message: 'no', code: 402 });
    });

    it('ends in RollbackError if an undo returns a failure, and still runs the others', async () => {
      const { calls, methods } = recorder('release');
      const bank = checkpointed('bank', { ...methods, refund: () => failure(new Closed()) });
      const thrown = await thrownBy(() =>
        resultOf(
          async function () {
            this.step(1, { undo: bank.release });
            this.step(2, { undo: bank.refund });
            return failure('no');
          },
          [],
          { errors: [Closed] },
        ),
      );
      expect(thrown).toBeInstanceOf(RollbackError);
      expect(thrown).toMatchObject({ errors: [new Closed()], result: failure('no') });
      expect(calls).toEqual(['release']);
    });

    it('keeps misuse in a checkpoint from being caught', async () => {
      const inner = Command.from(function () {
        return this.step(() => inner);
      }).wrap(checkpoint);
      const run = resultOf(async function () {
        await this.step(() => inner.call(), { catch: () => 'caught' });
      });
      await expect(run).rejects.toEqual(misuse(/was never called/));
    });
  });

  describe('keys', () => {
    const failingTwice = (keys: string[]) =>
      Command.from(() => (keys.push(idempotencyKey()) < 3 ? failure('busy') : 'done'));
    const retry = new Retry({ attempts: 3, when: () => true, delayMs: 1 });

    it('keeps one key for a Retry inside a checkpoint, and gives one outside a key for each attempt', async () => {
      const [inside, outside] = [[], []];
      await resultOf(failingTwice(inside).wrap(retry).wrap(checkpoint));
      await resultOf(failingTwice(outside).wrap(checkpoint).wrap(retry));
      expect([inside, outside].map((keys) => [keys.length, new Set(keys).size])).toEqual([
        [3, 1],
        [3, 3],
      ]);
    });

    it('gives checkpoints inside a checkpoint keys of their own, which a failed attempt passes on', async () => {
      const keys = [];
      const inner = failingTwice(keys).wrap(checkpoint).wrap(retry);
      const run = await start(
        Command.from(async () => [
          await inner.call(),
          await inner.call(),
          keys.push(idempotencyKey()),
        ]).wrap(checkpoint),
      );
      await run.result();
      expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 0, 3, 4]);
      expect(await run.history()).toHaveLength(1);
    });

    describe('for Idempotent', () => {
      let count: number;
      async function adding(options?) {
        count = 0;
        const idempotent = new Idempotent(pgTransaction(db.pool), options);
        await idempotent.install();
        return Command.from(function add(_) {
          return ++count;
        }).wrap(idempotent);
      }

      it('writes once for all attempts of a Retry inside the checkpoint', async () => {
        const [add, flaky] = [await adding(), failingTwice([])];
        const both = Command.from(async () => (await add.call(1), flaky.call()));
        expect([await resultOf(both.wrap(retry).wrap(checkpoint)), count]).toEqual([
          success('done'),
          1,
        ]);
      });

      it('refuses a second call under one key, which a checkpoint of its own allows', async () => {
        const add = await adding();
        const twice = (each) =>
          Command.from(async () => [await each.call(1), await each.call(1)]).wrap(checkpoint);
        await expect(resultOf(twice(add))).rejects.toEqual(
          misuse(/this is a second.*\nWrap each call/),
        );
        expect((await resultOf(twice(add.wrap(checkpoint)))).value).toEqual([
          success(2),
          success(3),
        ]);
      });

      it('stores nothing outside a checkpoint', async () => {
        const add = await adding();
        expect([await add.call(1), await add.call(1)]).toEqual([success(1), success(2)]);
      });

      it('prefers the option key, whose KeyReused needs no listing', async () => {
        const add = (await adding({ key: () => 'own' })).wrap(checkpoint);
        expect(await resultOf(add, [1])).toEqual(success(1));
        expect((await resultOf(add, [2])).error).toStrictEqual(new KeyReused({ command: 'add' }));
      });
    });
  });

  describe('messages and cancellation', () => {
    it('gives each topic its messages in order, whether they come before the wait or during it', async () => {
      const run = await start(async function () {
        const got = [await this.step(waitFor('first'))];
        while (got.length <= 20) got.push(await this.step(waitFor('rest')));
        return got;
      });
      const numbers = Array.from({ length: 21 }, (_, index) => index);
      for (const n of numbers.slice(1, 11)) await run.send('rest', n);
      await run.send('first', 0);
      for (const n of numbers.slice(11)) await run.send('rest', n);
      expect((await run.result()).value).toEqual(numbers);
      await expect(run.send('rest')).rejects.toThrow(/has ended/);
    });

    it('fails with TimedOut, and leaves a later message to the next wait', async () => {
      const { calls, methods } = recorder('remind');
      const run = await start(async () => {
        const first = await waitFor('go', { timeoutMs: 5 });
        await checkpointed('mail', methods).remind();
        return [first, await waitFor('go', { timeoutMs: HOUR })];
      });
      await until(() => calls.length);
      await run.send('go');
      expect((await run.result()).value).toStrictEqual([
        failure(new TimedOut({ ms: 5 })),
        success(),
      ]);
    });

    /** Starts a run, and does `meanwhile` to it while no process of its version is running. */
    async function whileDown(body, meanwhile) {
      const main = Command.from(body);
      const { id } = await start(main);
      await until(async () => (await db.rows('select 1 from dbos.operation_outputs')).length);
      await meanwhile((await db.open({ main }, { version: 'other' })).get(id));
      return await (await db.open({ main })).get(id).result();
    }

    it.each([
      ['before', 0, success('bid')],
      ['after', 2 * HOUR, failure(new TimedOut({ ms: HOUR }))],
    ])('judges a message that is found late, and was sent %s the deadline', async (_, ms, end) => {
      const result = await whileDown(
        () => waitFor('bid', { timeoutMs: HOUR }),
        async (run) => {
          await run.send('bid', 'bid');
          // As if the wait had begun a day ago.
          const [{ output }] = await db.rows(
            'select output from dbos.operation_outputs order by function_id',
          );
          const [{ value }] = JSON.parse(output);
          const earlier = Number(value) - 24 * HOUR;
          await db.rows(
            'update dbos.operation_outputs set output = replace(output, $1, $2)',
            value,
            earlier,
          );
          await db.rows(
            'update dbos.notifications set created_at_epoch_ms = $1',
            earlier - HOUR + ms,
          );
        },
      );
      expect(result).toEqual(end);
    });

    it.each(['running', 'down'])(
      'leaves a message that follows a cancellation to the undos, with the process %s',
      async (state) => {
        const { calls, methods } = recorder('charge');
        async function body() {
          const undo = async () => void calls.push(`undo: ${(await waitFor('go')).value}`);
          await this.step(() => checkpointed('bank', methods).charge(), { undo });
          return await this.step(waitFor('go'));
        }
        const cancelAndSend = async (run) => (await run.cancel(), run.send('go', 'late'));
        async function running() {
          const run = await start(body);
          await until(async () => (await run.history()).length);
          return cancelAndSend(run).then(() => run.result());
        }
        await expect(state === 'down' ? whileDown(body, cancelAndSend) : running()).rejects.toThrow(
          'The run was cancelled.',
        );
        expect(calls).toEqual(['charge', 'undo: late']);
      },
    );

    const untilAborted = Command.from(function () {
      return new Promise((_, reject) =>
        this.signal.addEventListener('abort', () => reject(this.signal.reason)),
      );
    }).wrap(checkpoint);
    const waits = {
      sleep: () => sleep(400 * 24 * HOUR),
      waitFor: () => waitFor('go'),
      checkpoint: () => untilAborted.call(),
      Retry: () =>
        Command.from(() => failure())
          .wrap(new Retry({ attempts: 2, when: () => true, delayMs: HOUR }))
          .call(),
    };

    it.each(Object.keys(waits))('cancels a run in %s, and runs its undos', async (kind) => {
      const { calls, methods } = recorder('charge', 'refund');
      const bank = checkpointed('bank', methods);
      const run = await start(async function () {
        await this.step(() => bank.charge(), { undo: bank.refund });
        await this.step(waits[kind]);
      });
      await until(async () => (await run.history()).length);
      await run.cancel();
      await expect(run.result()).rejects.toMatchObject({
        name: 'AbortError',
        message: 'The run was cancelled.',
      });
      expect(calls).toEqual(['charge', 'refund']);
      await run.cancel();
      expect(await run.status()).toBe('exception');
    });

    it.each(Object.keys(waits))('stops %s when a branch beside it fails', async (kind) => {
      const result = await resultOf(() =>
        parallel([waits[kind], async () => (await sleep(5), failure('no'))]),
      );
      expect(result.error).toBe('no');
    });

    it('never begins a run that is cancelled in the queue', async () => {
      const { calls, methods } = recorder('charge');
      const runs = await db.open(
        {
          wait: Command.from(() => waitFor('go')),
          pay: Command.from(checkpointed('bank', methods).charge),
        },
        { concurrency: 1 },
      );
      const first = await runs.start('wait', []);
      const second = await runs.start('pay', []);
      await second.cancel();
      await first.send('go');
      await expect(second.result()).rejects.toThrow('The run was cancelled.');
      expect(calls).toEqual([]);
    });
  });

  describe('context', () => {
    const [user, other] = [new AsyncLocalStorage(), new AsyncLocalStorage()];

    it('carries the listed stores over a restart, and no others', async () => {
      const stores = () => [user.getStore(), other.getStore()];
      const look = checkpointed('look', { stores });
      const commands = {
        look: Command.from(async () => [
          await look.stores(),
          (await waitFor('go'), stores()),
          await look.stores(),
        ]),
      };
      const options = { carry: { user }, classes: [Money] };
      let runs = await other.run('at launch', () => db.open(commands, options));
      const run = await user.run(new Money(1), () =>
        other.run('request', () => runs.start('look', [])),
      );
      await until(async () => (await run.history()).length);
      runs = await user.run('another', () => db.open(commands, options));
      await runs.get(run.id).send('go');
      expect((await runs.get(run.id).result()).value).toStrictEqual(
        Array(3).fill([new Money(1), undefined]),
      );
    });

    it('is not cancelled or undone by the call that started it', async () => {
      const runs = await db.open({ wait: Command.from(() => waitFor('go')) });
      const controller = new AbortController();
      const { value: run } = await Command.from(() => runs.start('wait', []))
        .withSignal(controller.signal)
        .call();
      controller.abort();
      await run.send('go', 1);
      expect(await run.result()).toEqual(success(1));
    });
  });

  describe('misuse in a run', () => {
    const work = Command.from(function work() {});

    it.each([
      [
        'Timeout',
        () => work.wrap(checkpoint).wrap(new Timeout(HOUR)).call(),
        /^work: Timeout expected to be inside a checkpoint.*\n.*wrap\(checkpoint\)/,
      ],
      [
        'Transaction',
        () => work.wrap(pgTransaction(db.pool)).call(),
        /^work: Transaction expected to be inside a checkpoint/,
      ],
      [
        'Idempotent',
        () => work.wrap(new Idempotent(pgTransaction(db.pool))).call(),
        /expected to be inside a checkpoint/,
      ],
      ['idempotencyKey', idempotencyKey, /^idempotencyKey\(\) expected to be inside a checkpoint/],
      [
        'sleep in a checkpoint',
        () =>
          Command.from(() => sleep(1))
            .wrap(checkpoint)
            .call(),
        /^sleep\(\) expected to be between/,
      ],
      [
        'waitFor in a checkpoint',
        () =>
          Command.from(() => waitFor('go'))
            .wrap(checkpoint)
            .call(),
        /^waitFor\(\) expected to be between/,
      ],
    ])('refuses %s', async (_, body, message) => {
      await expect(resultOf(body)).rejects.toEqual(misuse(message));
    });

    it('refuses to start a run outside a checkpoint', async () => {
      const runs = await db.open({ work, parent: Command.from(() => runs.start('work', [])) });
      await expect((await runs.start('parent', [])).result()).rejects.toEqual(
        misuse(/^runs.start\(\) expected to be inside a checkpoint/),
      );
    });

    it('allows Timeout inside a checkpoint', async () => {
      const slow = Command.from(function () {
        return new Promise((_, reject) => (this.signal.onabort = () => reject(this.signal.reason)));
      });
      expect((await resultOf(slow.wrap(new Timeout(5)).wrap(checkpoint))).error).toStrictEqual(
        new TimedOut({ ms: 5 }),
      );
    });

    it.each(['checkpoint', 'checkpointed'])(
      'rolls back work under %s that passes on undos',
      async (how) => {
        const { calls, methods } = recorder('charge', 'refund');
        const pay = pipeline('Pay').pipe('charge', () => methods.charge(), {
          undo: () => methods.refund(),
        });
        const body =
          how === 'checkpoint'
            ? pay.wrap(checkpoint)
            : checkpointed('shop', { pay: () => pay.call() }).pay;
        await expect(resultOf(body)).rejects.toEqual(
          misuse(/passed undos to its caller.*\nPut checkpoint on the steps/),
        );
        expect(calls).toEqual(['charge', 'refund']);
      },
    );

    it('warns once of a checkpoint that changes its arguments', async () => {
      const orders = checkpointed('orders', { save: (order) => void (order.id = 1) });
      await resultOf(async () => [await orders.save({}), await orders.save({})]);
      expect(db.warnings).toEqual([
        expect.stringMatching(/^The arguments of the checkpoint orders.save changed/),
      ]);
    });
  });

  describe('wrong arguments', () => {
    const nested = (depth: number) => (depth ? [nested(depth - 1)] : 0);

    it('refuses them before anything is stored', async () => {
      const runs = await db.open({ work: Command.from(() => {}) });
      const run = runs.get('x');
      for (const [call, message] of [
        [() => runs.start('toString', []), /the name of a command.*\n.*: work\./],
        [() => runs.start('work', 7), /an array of arguments/],
        [() => runs.start('work', [], { jobId: 'x' }), /a known option/],
        ...['', 7, 'a\0', '\ud800', 'x'.repeat(201)].map((id) => [
          () => runs.start('work', [], { id }),
          /as id.*\n.*1 to 200/,
        ]),
        [
          () => runs.start('work', [{ price: new Money(1) }]),
          /arguments\[0\]\.price is an instance of Money/,
        ],
        [() => runs.start('work', ['x'.repeat(2 ** 20)]), /at most 1048576 bytes/],
        [() => runs.start('work', [nested(100)]), /over 100 levels deep/],
        [() => runs.get(undefined), /as id/],
        [() => runs.get('x', 'play'), /the name of a command/],
        [
          () => runs.list({ status: 'done' }),
          /one of running, parked, success, failure, exception/,
        ],
        [() => runs.list({ limit: 0 }), /a whole number from 1/],
        [() => run.send(''), /as topic/],
        [() => run.send('go', () => {}), /value is the function/],
        [() => run.result({ signal: {} }), /an AbortSignal/],
      ]) {
        expect(await thrownBy(call)).toEqual(misuse(message));
      }
      expect(await runs.list()).toEqual([]);
      expect(
        (await (await runs.start('work', [nested(98), 'x'.repeat(1e6)])).result()).status,
      ).toBe('success');
    });
  });

  describe('a database that cannot serve', () => {
    it('rejects if no server answers, and leaves the process free to try again', async () => {
      const url = `postgresql://postgres@localhost/postgres?host=${encodeURIComponent(db.world.dir)}`;
      await expect(db.open({}, { url })).rejects.toMatchObject({ code: 'ENOENT' });
      expect(await resultOf(() => 1)).toEqual(success(1));
    });

    it('refuses tables that announce no messages', async () => {
      await db.rows('create database silent');
      const url = db.server.url.replace('/postgres?', '/silent?');
      DBOS.setConfig({
        name: 'other',
        systemDatabaseUrl: url,
        useListenNotify: false,
        logLevel: 'error',
        systemDatabaseIdleTransactionTimeoutMs: 0,
      });
      await DBOS.launch();
      await expect(db.open({})).rejects.toEqual(misuse(/already running it/));
      await DBOS.shutdown();
      await expect(db.open({}, { url })).rejects.toEqual(misuse(/useListenNotify: false/));
    });

    it("keeps a write that fails from the run's code, and repeats the checkpoint later", async () => {
      const keys = [];
      const bank = checkpointed('bank', { charge: () => keys.push(idempotencyKey()) });
      const runs = await db.open({ pay: Command.from(() => bank.charge().catch(() => 'caught')) });
      await db.rows(
        'alter table dbos.operation_outputs add constraint never check (false) not valid',
      );
      const run = await runs.start('pay', [], { id: 'x' });
      await until(() => db.warnings.length);
      await db.rows('alter table dbos.operation_outputs drop constraint never');
      expect(await run.result()).toEqual(success(2));
      expect(keys[1]).toBe(keys[0]);
      expect(db.warnings[0]).toMatch(
        /^The durable run "x" was interrupted, and will be tried again/,
      );
    });
  });

  describe('close', () => {
    it('is needed before a second engine', async () => {
      await db.open({});
      await expect(durableCommands({}, { url: db.server.url })).rejects.toEqual(
        misuse(/already running it/),
      );
    });

    it('aborts a checkpoint that goes on, and does not take what it then returns for its outcome', async () => {
      let attempts = 0;
      const work = Command.from(async function () {
        if (++attempts > 1) return 'whole';
        await new Promise((resolve) => (this.signal.onabort = resolve));
        return 'cut short';
      }).wrap(checkpoint);
      const run = await start(work);
      await until(() => attempts);
      expect(await (await db.open({ main: work })).get(run.id).result()).toEqual(success('whole'));
    });

    it('records a checkpoint that is about to finish, starts no other, and ends the waits for results', async () => {
      const gate = deferred();
      const { calls, methods } = recorder('first', 'second');
      const work = checkpointed('work', {
        ...methods,
        first: () => (methods.first(), gate.promise),
      });
      const commands = {
        work: Command.from(async () => [await work.first(), await work.second(2)]),
      };
      const runs = await db.open(commands);
      const run = await runs.start('work', []);
      const waiting = thrownBy(() => run.result());
      await until(() => calls.length);
      const closed = runs.close();
      await expect(runs.start('work', [])).rejects.toThrow(/after runs.close\(\)/);
      setTimeout(gate.resolve, 20, 1);
      await closed;
      expect(calls).toEqual(['first']);
      expect((await waiting).message).toMatch(/after runs.close\(\)/);
      expect((await (await db.open(commands)).get(run.id).result()).value).toEqual([1, 2]);
      expect(calls).toEqual(['first', 'second']);
      expect(db.warnings).toEqual([]);
    });
  });
});
