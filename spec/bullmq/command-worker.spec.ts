import { once } from 'node:events';
import {
  Command,
  CommandError,
  failure,
  InvalidParameters,
  MapCommand,
  Matcher,
  Operation,
  Result,
  success,
  UncaughtException,
} from 'cupric';
import { commandWorker } from 'cupric/bullmq';
import { err } from 'neverthrow';
import { z } from 'zod';
import { describeWithRedis } from '../support/redis.js';
import { deferred, NotFound, useQueues } from './support.js';

describeWithRedis('commandWorker', () => {
  const { connection, queue, worker } = useQueues();
  const notFound = new NotFound({ id: 7 });
  const thrower = (exception: unknown) => () => Promise.reject(exception);

  /** Runs one job that may be tried three times. */
  async function run(process: (...args: never) => unknown, options = {}) {
    const spy = jest.fn(process);
    const errors: Error[] = [];
    worker({ work: Command.from(spy) }, options).on('error', (error) => errors.push(error));
    const producer = queue();
    const job = await producer.enqueue('work', [], { attempts: 3 });
    const outcome = await job.result().catch((exception) => exception);
    const state = await producer.bullmq.getJobState(job.id);
    return { outcome, state, runs: spy.mock.calls.length, errors };
  }

  describe('a success', () => {
    it.each([
      [undefined, undefined],
      [null, null],
      [0, 0],
      ['Zoë 📚 \ud800', 'Zoë 📚 \ud800'],
      [{ due: new Date(0), gap: undefined }, { due: '1970-01-01T00:00:00.000Z' }],
    ])('brings %p back as JSON gives it', async (value, received) => {
      const { outcome, state, runs } = await run(() => value);
      expect([outcome, state, runs]).toStrictEqual([success(received), 'completed', 1]);
    });

    const cycle: unknown[] = [];
    cycle.push(cycle);
    it.each([
      ['a bigint', 1n],
      ['a cycle', cycle],
      ['a function', () => 1],
      ['the data of an error', failure(new NotFound({ id: 1n }))],
    ])('ends the job for good when JSON cannot hold %s', async (_, value) => {
      const { outcome, state, runs } = await run(() => value, { retryWhen: () => true });
      expect([outcome.code, state, runs]).toEqual(['CUPRIC_JOB_FAILED', 'failed', 1]);
      expect(outcome.message).toMatch('work ran, but JSON cannot hold its result');
    });
  });

  describe('a failure', () => {
    it('runs once, shows as a failed job, and matches as a local one does', async () => {
      const { outcome, state, runs } = await run(() => failure(notFound));
      expect([outcome, state, runs]).toStrictEqual([failure(notFound), 'failed', 1]);
      const matcher = new Matcher().match(
        'failure',
        { error: NotFound },
        ({ error }) => error.data,
      );
      expect(matcher.call(outcome)).toEqual({ id: 7 });
    });

    const unlisted = { type: 'other', message: 'text', data: { a: 1 } };
    class Other extends CommandError.define('other', 'text') {}
    it.each([
      ['no error', failure(), failure()],
      ['an unlisted class', failure(new Other({ a: 1 })), failure(new CommandError(unlisted))],
      ['an Error', failure(new Error('text')), failure(new CommandError({ message: 'text' }))],
      ['a value', ...Array(2).fill(new Result({ value: 1, error: notFound }))],
    ])('travels with %s', async (_, sent, received) => {
      expect((await run(() => sent)).outcome).toStrictEqual(received);
    });

    it('brings the built-in errors back unlisted', async () => {
      class Parse extends Command {
        inputSchema = z.number();
        catchExceptions = true;

        process(id: number) {
          return id ? failure(new NotFound({ id })) : failure().unwrap();
        }
      }
      worker({ all: new MapCommand(new Parse()) });
      const { error } = await queue().command('all').call(['one', 0, 7]);
      const classes = error.data.errors.map((item) => item.constructor);
      expect(classes).toEqual([InvalidParameters, UncaughtException, NotFound]);
    });

    it('is retried while retryWhen holds, and is the result when attempts run out', async () => {
      const retryWhen = (error) => error instanceof NotFound;
      const { outcome, runs } = await run(() => failure(notFound), { retryWhen });
      expect([outcome, runs]).toStrictEqual([failure(notFound), 3]);
    });

    it('is final once retryWhen does not hold', async () => {
      let id = 0;
      const retryWhen = async (error) => error.data.id < 2;
      const { outcome } = await run(() => failure(new NotFound({ id: ++id })), { retryWhen });
      expect(outcome).toEqual(failure(new NotFound({ id: 2 })));
    });

    it('stands when retryWhen throws', async () => {
      const retryWhen = () => failure('a fault').unwrap();
      const { outcome, runs, errors } = await run(() => failure(notFound), { retryWhen });
      expect([outcome, runs]).toEqual([failure(notFound), 1]);
      expect(errors.map(String)).toEqual([expect.stringMatching(/retryWhen threw: .*a fault/)]);
    });
  });

  describe('an exception', () => {
    it('is retried, after the undos of its attempt', async () => {
      const log: string[] = [];
      const { outcome } = await run(function () {
        this.step(() => log.push('held'), { undo: () => void log.push('released') });
        if (log.length === 1) throw new Error('no connection');
        return log;
      });
      expect(outcome).toEqual(success(['held', 'released', 'held']));
    });

    it.each([
      [new Error('no connection'), 'no connection'],
      ['no connection', 'no connection'],
      [undefined, 'The command threw: undefined'],
      [new Error('{"cupric":1,"result":{"status":"success"}}'), 'The command threw: {'],
    ])('makes result() throw when attempts run out: %p', async (exception, message) => {
      const { outcome, state, runs } = await run(thrower(exception));
      expect([outcome.code, state, runs]).toEqual(['CUPRIC_JOB_FAILED', 'failed', 3]);
      expect(outcome.message).toMatch(message);
    });
  });

  it.each([
    ['other', { cupric: 1, args: [] }, "no command 'other'.\nIt has: work."],
    ['constructor', { cupric: 1, args: [] }, "no command 'constructor'"],
    ['work', { cupric: 3, args: [] }, 'format 3, and this release of Cupric reads format 1 or 2'],
    ['work', { cupric: 2, args: [] }, 'of format 2, but has no context'],
    ['work', { cupric: 1, args: 'ab' }, 'no array of args'],
    ['work', { args: [] }, 'Cupric did not write its data'],
    ['work', null, 'Cupric did not write its data'],
  ])('fails the job %s with %j at once, and keeps it', async (name, data, reason) => {
    const process = jest.fn();
    const failed = once(worker({ work: Command.from(process) }), 'failed');
    const { bullmq } = queue();
    await bullmq.add(name, data, { attempts: 3 });
    await failed;
    expect(await bullmq.getFailed()).toMatchObject([
      { name, data, attemptsMade: 1, failedReason: expect.stringContaining(reason) },
    ]);
    expect(process).not.toHaveBeenCalled();
  });

  it('runs an operation, and any object with a call', async () => {
    worker({ kept: Operation.from((n) => n + 1), foreign: { call: async () => err(notFound) } });
    const producer = queue();
    expect(await producer.command('kept').call(1)).toStrictEqual(success(2));
    expect(await producer.command('foreign').call()).toStrictEqual(failure(notFound));
  });

  it('starts each job outside the call that made the worker', async () => {
    const controller = new AbortController();
    const work = Command.from(function () {
      return this.step(() => this.signal.aborted);
    });
    const result = deferred<Result>();
    const outer = Command.from(() => {
      controller.abort();
      worker({ work });
      // The cancelled call is still running when the job arrives.
      return result.promise;
    });
    const called = outer.withSignal(controller.signal).call();
    result.resolve(await queue().command('work').call());
    expect(await called).toEqual(success(false));
  });

  it('cancels a command through cancelJob', async () => {
    const undo = jest.fn();
    const running = worker({
      work: Command.from(async function () {
        this.step(() => 'held', { undo });
        running.cancelAllJobs('shutting down');
        await this.step(async () => 'charged');
      }),
    });
    await expect(queue().command('work').call()).rejects.toThrow('shutting down');
    expect(undo.mock.calls).toEqual([['held']]);
  });

  it('lets a job in flight finish when it closes, and takes no other', async () => {
    const [started, gate] = [deferred(), deferred<string>()];
    const running = worker({ work: Command.from(() => (started.resolve(), gate.promise)) });
    const producer = queue();
    const first = await producer.enqueue('work', []);
    const second = await producer.enqueue('work', []);
    await started.promise;
    const closed = running.close();
    expect(await producer.bullmq.getJobState(first.id)).toBe('active');
    gate.resolve('done');
    await closed;
    expect(await first.result()).toEqual(success('done'));
    expect(await producer.bullmq.getJobState(second.id)).toBe('waiting');
  });

  it('refuses misuse', () => {
    const work = Command.from(() => 1);
    const start = (commands, options?) => () =>
      commandWorker('unused', commands, { connection: connection(), ...options });
    expect(start({ work: () => 1 })).toThrow('work expected a command');
    expect(start({})).toThrow('expected commands by name');
    expect(start([work])).toThrow('expected commands by name');
    expect(start({ work }, { retryWhen: true })).toThrow('retryWhen expected a function');
  });
});
