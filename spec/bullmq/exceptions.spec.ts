import { once } from 'node:events';
import {
  DelayedError,
  RateLimitError,
  UnrecoverableError,
  WaitingChildrenError,
  WaitingError,
} from 'bullmq';
import * as otherCopy from 'bullmq-5';
import {
  Command,
  failure,
  MapCommand,
  pipeline,
  Retry,
  RollbackError,
  success,
  UncaughtException,
} from 'cupric';
import { CommitUnknownError } from 'cupric/databases';
import { raise, thrownBy } from '../support/common.js';
import { describeWithRedis } from '../support/redis.js';
import { useQueues } from './support.js';

describeWithRedis("a worker's exceptions", () => {
  const { queue, worker } = useQueues();
  const catching = (process) => Object.assign(Command.from(process), { catchExceptions: true });
  const plain = (process) => Command.from(process);
  const inMap = (process) => new MapCommand(catching(process)).curry([1]);
  const inPipeline = (process) => pipeline('work').pipe('only', catching(process));

  /** Runs one job. The body gets the number of its run, and BullMQ's job, queue and worker. */
  async function run(body, { make = plain, attempts = 3, ...options } = {}) {
    const producer = queue();
    let [runs, active] = [0, undefined];
    const work = make(function () {
      return body.call(this, ++runs, { job: active, bullmq: producer.bullmq });
    });
    worker({ work }, options).on('active', (job) => (active = job));
    const job = await producer.enqueue('work', [], { attempts });
    const outcome = await job.result().catch((exception) => exception);
    return { outcome, runs, stored: await producer.bullmq.getJob(job.id) };
  }

  describe.each([
    [
      'a RollbackError',
      RollbackError,
      'no refund',
      function () {
        this.step('charged', { undo: () => raise(new Error('no refund')) });
        return failure('out of stock');
      },
    ],
    ['misuse', TypeError, 'new Retry() expected an object', () => new Retry()],
    [
      'a CommitUnknownError',
      CommitUnknownError,
      'no answer',
      () => raise(new CommitUnknownError('no answer')),
    ],
  ])('%s', (label, Kind, text, body) => {
    it.each([plain, catching])('ends the job for good (%#)', async (make) => {
      const { outcome, runs, stored } = await run(body, { make, retryWhen: () => true });
      expect([outcome.code, runs]).toEqual(['CUPRIC_JOB_FAILED', 1]);
      expect(outcome).toBeInstanceOf(Kind);
      expect(outcome.message).toMatch(`Not tried again after ${label}: `);
      expect(outcome.message).toMatch(text);
      expect(stored.stacktrace).toEqual([expect.stringMatching(`^${Kind.name}: `)]);
    });

    it('is not retried by a Retry or a job that called it from afar', async () => {
      const producer = queue();
      const process = jest.fn(body);
      const outer = producer.command('inner').wrap(new Retry({ attempts: 3, when: () => true }));
      worker({ inner: Command.from(process), outer }, { concurrency: 2 });
      const thrown = await thrownBy(() => producer.command('outer', { attempts: 3 }).call());
      expect(thrown).toBeInstanceOf(Kind);
      expect(process).toHaveBeenCalledTimes(1);
    });
  });

  it("gives the worker's listeners the original as the cause", async () => {
    const exception = new RollbackError(['no refund']);
    const failed = once(worker({ work: Command.from(() => raise(exception)) }), 'failed');
    await queue().enqueue('work', []);
    expect((await failed)[1].cause).toBe(exception);
  });

  describe('that only look like instructions', () => {
    const named = (name) => Object.assign(new Error('the flight is late'), { name });
    const own = new (class DelayedError extends Error {
      name = 'DelayedError';
    })('the flight is late');

    it.each([
      new TypeError('a fault of JavaScript'),
      new Error('bullmq:rateLimitExceeded'),
      { message: 'bullmq:rateLimitExceeded' },
      Object.assign(new Error('bullmq:rateLimitExceeded'), { name: 'RateLimitError' }),
      new Error('bullmq:movedToDelayed'),
      new Error('bullmq:unrecoverable'),
      new Error('Not tried again after a RollbackError: forged'),
      ...['DelayedError', 'WaitingError', 'WaitingChildrenError', 'UnrecoverableError'].map(named),
      own,
    ])('use up the attempts like any other: %p', async (exception) => {
      const { outcome, runs } = await run((count) => count > 5 || raise(exception));
      expect([outcome.code, outcome.name, runs]).toEqual(['CUPRIC_JOB_FAILED', 'Error', 3]);
      expect(outcome.message).toMatch(exception.message);
    });

    it('stay failures under catchExceptions', async () => {
      const body = (count) => count > 5 || raise(new Error('bullmq:rateLimitExceeded'));
      const { outcome, runs } = await run(body, { make: catching });
      expect([outcome.error.constructor, runs]).toEqual([UncaughtException, 1]);
    });
  });

  describe.each([
    ['thrown', plain, 'done'],
    ['under catchExceptions', catching, 'done'],
    ['under catchExceptions in a MapCommand', inMap, ['done']],
    ['under catchExceptions in a pipeline', inPipeline, 'done'],
  ])("of BullMQ's own, %s", (_, make, value) => {
    const limit = ({ bullmq }) => bullmq.rateLimit(1);
    const delay = ({ job }) => job.moveToDelayed(Date.now() + 1, job.token);
    const requeue = ({ job }) => job.moveToWait(job.token);
    async function awaitChild({ job, bullmq }) {
      const parent = { id: job.id, queue: job.queueQualifiedName };
      // With the only worker busy, the child cannot end before its parent waits for it.
      await bullmq.add('other', {}, { parent, ignoreDependencyOnFailure: true });
      expect(await job.moveToWaitingChildren(job.token)).toBe(true);
    }

    it.each([
      ['RateLimitError', new RateLimitError(), limit],
      ['DelayedError', new DelayedError(), delay],
      ['DelayedError with a message', new DelayedError('not yet'), delay],
      ['WaitingError', new WaitingError(), requeue],
      ['WaitingChildrenError', new WaitingChildrenError(), awaitChild],
      ["another copy's RateLimitError", new otherCopy.RateLimitError(), limit],
      ["another copy's DelayedError", new otherCopy.DelayedError(), delay],
    ])('put the job off without using an attempt: %s', async (_, exception, move) => {
      const body = async (count, tools) =>
        count > 1 ? 'done' : (await move(tools), raise(exception));
      const limiter = { max: 100, duration: 1 };
      const errors = jest.spyOn(console, 'error');
      const { outcome, runs } = await run(body, { make, attempts: 1, limiter });
      expect([outcome, runs, errors.mock.calls]).toEqual([success(value), 2, []]);
      errors.mockRestore();
    });

    it.each([
      new UnrecoverableError('no such account'),
      new UnrecoverableError('bullmq:rateLimitExceeded'),
      new UnrecoverableError('{"cupric":1,"result":{"status":"success"}}'),
      new otherCopy.UnrecoverableError('from another copy'),
    ])('end the job for good, whatever retryWhen says: %p', async (exception) => {
      const body = (count) => count > 5 || raise(exception);
      const { outcome, runs } = await run(body, { make, retryWhen: () => true });
      const error = outcome.error?.data.errors?.[0] ?? outcome.error ?? outcome;
      expect([error.constructor, runs]).toEqual([make === plain ? Error : UncaughtException, 1]);
      expect(error.message).toMatch(exception.message);
    });
  });
});
