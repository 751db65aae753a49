import { Command, IdentityCommand, success } from 'cupric';
import { misuse, thrownBy } from '../support/common.js';
import { describeWithRedis } from '../support/redis.js';
import { deferred, nested, useQueues } from './support.js';

describeWithRedis("BullMQ's options", () => {
  const { queue, worker } = useQueues();
  const echo = new IdentityCommand();

  describe('keepLastIfActive', () => {
    const deduplication = { id: 'sync', keepLastIfActive: true };

    /** Adds a first call, and returns while a worker is running it. */
    async function whileActive(options = {}) {
      const [started, gate] = [deferred(), deferred()];
      const ran = [];
      const sync = Command.from(async (call) => {
        ran.push(call);
        started.resolve();
        await gate.promise;
        return call;
      });
      worker({ sync });
      const producer = queue();
      const add = (call, more?) =>
        producer.enqueue('sync', [call], { deduplication, ...options, ...more });
      const first = await add('first');
      await started.promise;
      return { first, add, ran, producer, release: gate.resolve };
    }

    it.each([[{}], [{ removeOnComplete: true }]])(
      'gives a second call its own result, with %j',
      async (options) => {
        const { first, add, producer, release } = await whileActive(options);
        const second = await add('second');
        const results = Promise.all([first.result(), second.result()]);
        // Jobs are looked up in order, so the second is found missing before this one is.
        const removed = await producer.enqueue('sync', ['removed']);
        await producer.bullmq.remove(removed.id);
        await expect(removed.result()).rejects.toHaveProperty('code', 'CUPRIC_JOB_GONE');
        release();
        expect(await results).toEqual([success('first'), success('second')]);
      },
    );

    it("keeps the second call's jobId", async () => {
      const { add, release } = await whileActive();
      const second = await add('second', { jobId: 2 });
      release();
      expect([second.id, await second.result()]).toEqual(['sync.2', success('second')]);
    });

    it('throws for a call that a later one has replaced', async () => {
      const { add, ran, release } = await whileActive();
      const [second, third] = [await add('second'), await add('third')];
      release();
      expect(await third.result()).toEqual(success('third'));
      await expect(second.result()).rejects.toMatchObject({
        code: 'CUPRIC_JOB_GONE',
        message: expect.stringContaining('deduplication kept another call in its place'),
      });
      expect(ran).toEqual(['first', 'third']);
    });

    it('shares a job that has not started, as any deduplication does', async () => {
      const producer = queue();
      const first = await producer.enqueue('echo', ['first'], { deduplication });
      const second = await producer.enqueue('echo', ['second'], { deduplication });
      worker({ echo });
      expect([second.id, await second.result()]).toEqual([first.id, success('first')]);
    });
  });

  it('throws for a delayed job that deduplication has replaced', async () => {
    const producer = queue();
    const deduplication = { id: 'sync', replace: true };
    const first = await producer.enqueue('echo', [1], { deduplication, delay: 3_600_000 });
    const second = await producer.enqueue('echo', [2], { deduplication });
    worker({ echo });
    await expect(first.result()).rejects.toHaveProperty('code', 'CUPRIC_JOB_GONE');
    expect(await second.result()).toEqual(success(2));
  });

  it.each([
    ['useWorkerThreads', true],
    ['workerThreadsOptions', {}],
    ['workerForkOptions', {}],
  ])('refuses %s for a worker', (key, value) => {
    const message = new RegExp(`expected no option ${key}.*\nCommands run on the worker's own`);
    expect(() => worker({ echo }, { [key]: value })).toThrow(misuse(message));
  });

  it('accepts useWorkerThreads: false', async () => {
    worker({ echo }, { useWorkerThreads: false });
    expect(await queue().command('echo').call(1)).toEqual(success(1));
  });

  it.each([
    ['repeat', { every: 1000 }],
    ['repeatJobKey', 'daily'],
    ['prevMillis', 1],
  ])('refuses %s for a job', async (key, value) => {
    const options = { [key]: value };
    const refusal = misuse(new RegExp(`expected no option ${key}.*\n.*upsertJobScheduler`));
    const producer = queue();
    expect(await thrownBy(() => producer.enqueue('echo', [], options))).toEqual(refusal);
    expect(() => producer.command('echo', options)).toThrow(refusal);
    expect(() => queue({ defaultJobOptions: options })).toThrow(refusal);
  });

  it.each([{ jobId: 'a' }, { deduplication: { id: 'a' } }])('refuses %j as a default', (shared) => {
    expect(() => queue({ defaultJobOptions: shared })).toThrow(misuse(/would share that id/));
  });
});

describeWithRedis('the limits of a job', () => {
  const { queue, worker } = useQueues();
  const size = Command.from((value) => JSON.stringify(value).length);
  const limit = 16 * 1024 * 1024;
  const room = limit - '{"cupric":1,"args":[""]}'.length;
  const tooLarge = /size: expected a job of at most 16777216 bytes of JSON/;
  const tooDeep = /size: args\[0\] expected at most 1000 levels of arrays and objects/;
  const shared = nested(600);

  it.each([
    ['the greatest size', () => 'x'.repeat(room)],
    ['the greatest depth', () => nested(1000)],
  ])('let %s through', async (_, make) => {
    worker({ size });
    const value = make();
    expect(await queue().command('size').call(value)).toEqual(size.call(value));
  });

  it.each([
    ['one byte more', () => 'x'.repeat(room + 1), tooLarge],
    ['characters of several bytes', () => '€'.repeat(room / 2), tooLarge],
    ['an array with a billion places', () => Array(1e9), tooLarge],
    ['a few objects that stand for 2^100', () => nested(100, (one) => [one, one]), tooLarge],
    ['one level more', () => nested(1001), tooDeep],
    ['100,000 levels', () => nested(100_000, (inner) => ({ inner })), tooDeep],
    [
      'an object that is too deep only where it appears again',
      () => [shared, nested(600, (inner) => [inner === 'leaf' ? shared : inner])],
      tooDeep,
    ],
  ])('refuse %s', async (_, make, message) => {
    const [producer, value] = [queue(), make()];
    expect(await thrownBy(() => producer.enqueue('size', [value]))).toEqual(misuse(message));
    expect(await thrownBy(() => producer.command('size').call(value))).toEqual(misuse(message));
    expect(await producer.bullmq.count()).toBe(0);
  });

  it('give way to a greater sizeLimit, of the job or of the queue', async () => {
    worker({ size });
    const [options, value] = [{ sizeLimit: limit + 1 }, 'x'.repeat(room + 1)];
    const remotes = [
      queue().command('size', options),
      queue({ defaultJobOptions: options }).command('size'),
    ];
    for (const remote of remotes) {
      expect(await remote.call(value)).toEqual(success(room + 3));
      await expect(remote.call(`${value}x`)).rejects.toThrow(`at most ${limit + 1} bytes`);
    }
  });
});
