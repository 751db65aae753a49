import { getEventListeners, once } from 'node:events';
import { Command, failure, IdentityCommand, success } from 'cupric';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { describeWithRedis } from '../support/redis.js';
import { deferred, NotFound, useQueues } from './support.js';

describeWithRedis('commandQueue', () => {
  const { connection, queue, worker, plainWorker } = useQueues();
  const echo = new IdentityCommand();
  const list = Command.from((...args) => args);
  const find = Command.from((id) => failure(new NotFound({ id })));

  describe('arguments', () => {
    it('arrive as they were sent', async () => {
      worker({ list });
      const remote = queue().command('list');
      const property = fc.asyncProperty(fc.array(fc.json()), async (texts) => {
        const { value } = await remote.call(...texts.map((text) => JSON.parse(text)));
        expect(JSON.stringify(value)).toBe(`[${texts}]`);
      });
      await fc.assert(property, { seed: 1, numRuns: 30 });
    });

    it('may end in undefined, have undefined fields, and share an object', async () => {
      worker({ list });
      const shared = Object.assign(Object.create(null), { a: 1, b: undefined });
      const result = await queue().command('list').call(shared, shared, undefined);
      expect(JSON.stringify(result.value)).toBe('[{"a":1},{"a":1}]');
    });

    it('are read when the call is made', async () => {
      worker({ echo });
      const input = { count: 1 };
      const called = queue().command('echo').call(input);
      const added = queue().enqueue('echo', [input]);
      input.count++;
      expect(await (await added).result()).toEqual(success({ count: 1 }));
      expect(await called).toEqual(success({ count: 1 }));
    });

    const cycle = { items: [] };
    cycle.items.push(cycle);
    it.each([
      ['args[0].due[0]', [{ due: [new Date()] }]],
      ['args[0]', [undefined, 1]],
      ['args[0][0]', [Array(1)]],
      ['args[1]', [1, NaN]],
      ['args[0]', [Infinity]],
      ['args[0]', [1n]],
      ['args[0]', [new Map()]],
      ['args[0]', [Buffer.from('a')]],
      ['args[0]', [new (class Patron {})()]],
      ['args[0]', [{ toJSON: () => 1 }]],
      ['args[0]', [{ [Symbol('key')]: 1 }]],
      ['args[0]', ['a'.match(/a/)]],
      ['args[0].run', [{ run() {} }]],
      ['args[0].items[0]', [cycle]],
    ])('are refused where JSON would change %s (%#)', async (path, args) => {
      const producer = queue();
      const message = `echo: ${path} expected a value that JSON leaves as it is`;
      await expect(producer.enqueue('echo', args)).rejects.toThrow(message);
      await expect(producer.command('echo').call(...args)).rejects.toThrow(message);
      expect(await producer.bullmq.count()).toBe(0);
    });
  });

  describe('jobId', () => {
    it('adds one job for each command and id', async () => {
      const producer = queue();
      const parts = [
        '',
        '0',
        '42',
        'a',
        'a.a',
        '.',
        'loan:42',
        'loan%3a42',
        'meta',
        '\ud800',
        '\ud801',
      ];
      for (const round of ['first', 'second']) {
        for (const name of parts) {
          await Promise.all(parts.map((jobId) => producer.enqueue(name, [round], { jobId })));
        }
      }
      const rounds = (await producer.bullmq.getWaiting()).map(({ data }) => data.args[0]);
      expect(rounds).toEqual(Array(parts.length ** 2).fill('first'));
    });

    it("gives the earlier job's result, and takes 42 for '42'", async () => {
      worker({ echo });
      const producer = queue();
      await (await producer.enqueue('echo', ['first'], { jobId: 42 })).result();
      const again = await producer.enqueue('echo', ['second'], { jobId: '42' });
      expect(await again.result()).toEqual(success('first'));
    });

    it('has its like in a deduplication id', async () => {
      const producer = queue();
      const add = (name) => producer.enqueue(name, [1], { deduplication: { id: 'same' } });
      const jobs = [await add('echo'), await add('echo'), await add('list')];
      worker({ echo, list });
      const results = await Promise.all(jobs.map((job) => job.result()));
      expect(results).toEqual([success(1), success(1), success([1])]);
      expect(jobs[1].id).toBe(jobs[0].id);
    });
  });

  describe('result()', () => {
    it('works for jobs that had already ended, any number of times', async () => {
      const failed = once(worker({ echo, find }), 'failed');
      const producer = queue();
      const jobs = [await producer.enqueue('echo', [1]), await producer.enqueue('find', [2])];
      await failed;
      const results = [success(1), failure(new NotFound({ id: 2 }))];
      const all = await Promise.all([...jobs, ...jobs].map((job) => job.result()));
      expect(all).toStrictEqual([...results, ...results]);
    });

    it('waits again for a job that was retried by hand', async () => {
      const producer = queue();
      const old = worker({ echo });
      const job = await producer.enqueue('list', [1]);
      await expect(job.result()).rejects.toThrow("no command 'list'");
      await old.close();
      await (await producer.bullmq.getJob(job.id)).retry();
      const result = job.result();
      worker({ list });
      expect(await result).toEqual(success([1]));
    });

    it('throws for a job that was removed as it ended', async () => {
      const completed = once(worker({ echo }), 'completed');
      const job = await queue().enqueue('echo', [1], { removeOnComplete: true });
      await completed;
      await expect(job.result()).rejects.toHaveProperty('code', 'CUPRIC_JOB_GONE');
    });

    it.each([
      ['with an event', ({ bullmq }, id) => bullmq.remove(id)],
      ['without one', ({ bullmq }) => bullmq.drain()],
    ])('throws for a job that is removed during the wait, %s', async (_, remove) => {
      const producer = queue();
      const job = await producer.enqueue('echo', [1]);
      const looked = deferred();
      const backend = producer.bullmq.getBackend();
      const isFinished = backend.isFinished.bind(backend);
      backend.isFinished = (...args) => isFinished(...args).finally(looked.resolve);
      const outcome = job.result().catch((exception) => exception);
      await looked.promise;
      await remove(producer, job.id);
      expect((await outcome).message).toMatch(`The job ${job.id} is gone`);
    });

    it('ends the waits on a signal through one listener, and leaves the jobs', async () => {
      const producer = queue();
      const job = await producer.enqueue('echo', [1]);
      const controller = new AbortController();
      const { signal } = controller;
      const waits = Array.from({ length: 20 }, () => job.result({ signal }).catch(String));
      expect(getEventListeners(signal, 'abort')).toHaveLength(1);
      controller.abort('enough');
      expect(await Promise.all(waits)).toEqual(Array(20).fill('enough'));
      await expect(job.result({ signal })).rejects.toBe('enough');

      worker({ echo });
      const idle = new AbortController().signal;
      expect(await job.result({ signal: idle })).toEqual(success(1));
      expect([signal, idle].flatMap((one) => getEventListeners(one, 'abort'))).toEqual([]);
    });

    it.each([
      [{ sent: true }, 'no worker of Cupric wrote it'],
      [undefined, 'no worker of Cupric wrote it'],
      [{ cupric: 2, result: { status: 'success' } }, 'stored in format 2'],
      [{ cupric: 1, result: { status: 'done' } }, 'status'],
    ])('throws for the stored result %j', async (stored, message) => {
      plainWorker(async () => stored);
      await expect(queue().command('echo').call(1)).rejects.toMatchObject({
        code: 'CUPRIC_JOB_UNREADABLE',
        message: expect.stringContaining(message),
      });
    });
  });

  describe('command()', () => {
    it('is a step like any other, under its own name', async () => {
      worker({ echo, find });
      const producer = queue();
      const undo = jest.fn();
      const lend = Command.from(async function () {
        const id = await this.step(() => producer.command('echo').call(7), { undo });
        await this.step(() => producer.command('find').call(id));
      });
      expect(await lend.call()).toStrictEqual(failure(new NotFound({ id: 7 })));
      expect(undo.mock.calls).toEqual([[7]]);
      expect(producer.command('find').commandName).toBe('find');
    });

    it('gets the results of jobs that are removed as they end', async () => {
      await worker({ echo, find }, { concurrency: 20 }).waitUntilReady();
      const producer = queue({ defaultJobOptions: { removeOnComplete: true } });
      const remotes = [producer.command('echo'), producer.command('find', { removeOnFail: true })];
      const ids = Array.from({ length: 200 }, (_, id) => id);
      expect(await Promise.all(ids.map((id) => remotes[id % 2].call(id)))).toStrictEqual(
        ids.map((id) => (id % 2 ? failure(new NotFound({ id })) : success(id))),
      );
      expect(await producer.bullmq.getJobCountByTypes('completed', 'failed')).toBe(0);
    });

    it('adds no job once it is cancelled, and leaves one that it has added', async () => {
      const producer = queue();
      const controller = new AbortController();
      const remote = producer.command('echo').withSignal(controller.signal);
      producer.bullmq.once('waiting', () => controller.abort('enough'));
      await expect(remote.call(1)).rejects.toBe('enough');
      await expect(remote.call(2)).rejects.toBe('enough');
      expect(await producer.bullmq.getWaiting()).toMatchObject([{ data: { args: [1] } }]);
    });

    it('throws what BullMQ refuses', async () => {
      const remote = queue().command('echo', { sizeLimit: 1 });
      await expect(remote.call(1)).rejects.toThrow('exceeds the limit');
    });
  });

  it('works with a prefix and a shared client, which it leaves open', async () => {
    const client = new Redis(connection().url, { maxRetriesPerRequest: null });
    const options = { connection: client, prefix: 'other' };
    const [running, producer] = [worker({ echo }, options), queue(options)];
    expect(await producer.command('echo').call(1)).toEqual(success(1));
    await Promise.all([running.close(), producer.close()]);
    expect(await client.keys('other:*:completed')).toHaveLength(1);
    await client.quit();
  });

  describe('close()', () => {
    it('rejects the waits and later work, and leaves the jobs', async () => {
      const producer = queue();
      const job = await producer.enqueue('echo', [1]);
      const codeOf = (promise) => promise.catch((error) => error.code);
      const early = codeOf(job.result());
      await producer.close();
      const late = [job.result(), producer.enqueue('echo', [2]), producer.command('echo').call(3)];
      expect(await Promise.all([early, ...late.map(codeOf)])).toEqual(
        Array(4).fill('CUPRIC_QUEUE_CLOSED'),
      );
      expect(await queue().bullmq.count()).toBe(1);
    });

    it('lets an enqueue in flight finish', async () => {
      const producer = queue();
      const added = producer.enqueue('echo', [1]);
      await producer.close();
      expect(await queue().bullmq.getJobState((await added).id)).toBe('waiting');
    });
  });

  it('refuses misuse', async () => {
    const producer = queue();
    const job = await producer.enqueue('echo', []);
    const { signal } = new AbortController();
    const cases: [() => unknown, string][] = [
      [() => queue({ errors: [Error] }), 'expected an error class'],
      [() => producer.enqueue(echo, []), 'the name of a command'],
      [() => producer.enqueue('echo', 7), 'an array of arguments, but received 7'],
      [() => producer.enqueue('echo', [], 5), 'an object, but received 5'],
      [() => producer.enqueue('echo', [], { jobId: NaN }), 'a string or a number as id'],
      [() => producer.enqueue('echo', [], { jobId: null }), 'a string or a number as id'],
      [() => producer.command('echo', { jobId: 1 }), 'Every call would share that id'],
      [() => producer.command('echo', { deduplication: { id: 'a' } }), 'would share that id'],
      [() => job.result(signal), 'expected { signal }'],
      [() => job.result({ signal: 5 }), 'expected { signal }'],
      [() => job.result({ timeout: 5 }), 'expected { signal }'],
    ];
    for (const [misuse, message] of cases) {
      const error = { name: 'TypeError', message: expect.stringContaining(message) };
      await expect((async () => misuse())()).rejects.toMatchObject(error);
    }
  });
});
