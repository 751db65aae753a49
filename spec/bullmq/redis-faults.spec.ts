import { once } from 'node:events';
import { createServer } from 'node:net';
import { IdentityCommand, success } from 'cupric';
import { commandQueue, commandWorker } from 'cupric/bullmq';
import { Redis } from 'ioredis';
import { thrownBy } from '../support/common.js';
import { describeWithRedis, startRedis, type RedisServer } from '../support/redis.js';
import { deferred } from './support.js';

describeWithRedis("a producer's connection", () => {
  let redis: RedisServer;
  let admin: Redis;
  let errors: Error[];
  const cleanUps: (() => unknown)[] = [];

  function client(options = {}) {
    const one = new Redis(redis.url, options).on('error', () => {});
    cleanUps.push(() => one.disconnect());
    return one;
  }

  function queue(connection: object) {
    const producer = commandQueue('faults', { connection });
    producer.bullmq.on('error', (error) => errors.push(error));
    cleanUps.push(() => producer.close());
    return producer;
  }

  function worker() {
    const options = { connection: { url: redis.url } };
    const running = commandWorker('faults', { echo: new IdentityCommand() }, options);
    cleanUps.push(() => running.close());
    return running;
  }

  /** Makes a user of Redis who may do all but what the rules say, and gives its connection. */
  async function userWho(...rules: string[]) {
    await admin.acl('SETUSER', 'producer', 'on', '>right', '~*', '&*', '+@all', ...rules);
    return { url: redis.url, username: 'producer', password: 'right', retryStrategy: () => 10 };
  }

  /** Starts to wait for a job, and returns once the job has been found unfinished. */
  async function waitingOn(producer) {
    const job = await producer.enqueue('echo', [1]);
    const looked = deferred();
    const backend = producer.bullmq.getBackend();
    const isFinished = backend.isFinished.bind(backend);
    backend.isFinished = (...args) => isFinished(...args).finally(looked.resolve);
    const outcome = job.result().catch((exception) => exception);
    await looked.promise;
    return { job, outcome };
  }

  const unusable = (text: string) => ({
    code: 'CUPRIC_QUEUE_UNUSABLE',
    message: expect.stringContaining(text),
    cause: expect.objectContaining({ message: expect.stringContaining(text) }),
  });

  beforeEach(async () => {
    redis = await startRedis({ appendOnly: true });
    admin = client();
    errors = [];
  });
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
    await redis.stop();
  });

  it.each([
    ['a client with the defaults of ioredis', () => client()],
    ['a lazy client', () => client({ lazyConnect: true })],
    ['a client that fails fast', () => client({ enableOfflineQueue: false })],
    ['options that limit retries', () => ({ url: redis.url, maxRetriesPerRequest: 1 })],
  ])('may be %s', async (_, connect) => {
    const printed = jest.spyOn(console, 'error');
    cleanUps.push(() => printed.mockRestore());
    worker();
    const producer = queue(connect());
    expect(await (await producer.enqueue('echo', [1])).result()).toEqual(success(1));
    // Only an event can bring the result of a job that is removed as it ends.
    expect(await producer.command('echo', { removeOnComplete: true }).call(2)).toEqual(success(2));
    expect([errors, printed.mock.calls]).toEqual([[], []]);
  });

  it('leaves its own client as it was, and no other connection open', async () => {
    const own = client();
    const producer = queue(own);
    const running = worker();
    await producer.command('echo', { removeOnComplete: true }).call(1);
    await Promise.all([running.close(), producer.close()]);
    expect([await own.ping(), own.options.maxRetriesPerRequest]).toEqual(['PONG', 20]);
    let connections;
    do connections = (await admin.client('LIST')).trim().split('\n').length;
    while (connections > 2);
    expect(connections).toBe(2);
  });

  it('keeps waiting through an outage in which its client fails requests', async () => {
    const producer = queue(client({ maxRetriesPerRequest: 1, retryStrategy: () => 10 }));
    const { job, outcome } = await waitingOn(producer);
    await redis.kill();
    const during = job.result();
    while (!errors.some(({ name }) => name === 'MaxRetriesPerRequestError')) {
      await once(producer.bullmq, 'error');
    }
    await redis.start();
    worker();
    expect(await Promise.all([outcome, during])).toEqual([success(1), success(1)]);
  });

  it('keeps waiting while Redis is out of memory', async () => {
    const producer = queue({ url: redis.url });
    const job = await producer.enqueue('echo', [1]);
    await admin.config('SET', 'maxmemory', '1');
    const result = job.result();
    expect((await once(producer.bullmq, 'error'))[0].message).toMatch(/^OOM/);
    await admin.config('SET', 'maxmemory', '0');
    worker();
    expect(await result).toEqual(success(1));
  });

  it.each([
    ['wrong', { password: 'wrong' }, /^WRONGPASS/],
    ['missing', {}, /^NOAUTH/],
  ])('refuses jobs while its password is %s, and adds none later', async (_, login, message) => {
    await admin.config('SET', 'requirepass', 'right');
    const producer = queue({ url: redis.url, retryStrategy: () => 10, ...login });
    await expect(producer.enqueue('echo', [1])).rejects.toThrow(message);
    await expect(producer.command('echo').call(2)).rejects.toThrow(message);

    await admin.config('SET', 'requirepass', '');
    await producer.bullmq.waitUntilReady();
    await producer.enqueue('echo', [3]);
    expect(await producer.bullmq.getWaiting()).toMatchObject([{ data: { args: [3] } }]);
  });

  it('refuses jobs when TLS cannot be agreed on', async () => {
    const server = createServer((socket) => socket.on('error', () => {}).end('this is no TLS\r\n'));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    cleanUps.push(() => server.close());
    const producer = queue({ host: '127.0.0.1', port: server.address().port, tls: {} });
    expect((await thrownBy(() => producer.enqueue('echo', [1]))).code).toMatch(/^ERR_SSL_/);
  });

  it('ends the waits when its password stops working', async () => {
    const { job, outcome } = await waitingOn(queue(await userWho()));
    await admin.acl('SETUSER', 'producer', 'resetpass', '>other');
    await admin.client('KILL', 'USER', 'producer');
    expect(await outcome).toMatchObject(unusable('WRONGPASS'));
    await expect(job.result()).rejects.toMatchObject(unusable('WRONGPASS'));
  });

  it('ends the waits when its client is closed', async () => {
    const own = client();
    const { job, outcome } = await waitingOn(queue(own));
    await own.quit();
    await expect(job.result()).rejects.toMatchObject(unusable('Connection is closed'));
    expect(await outcome).toMatchObject(unusable('Connection is closed'));
  });

  it("ends a wait when BullMQ's own queue is closed", async () => {
    const producer = queue({ url: redis.url });
    const job = await producer.enqueue('echo', [1]);
    await producer.bullmq.close();
    await expect(job.result()).rejects.toMatchObject(unusable('Connection is closed'));
  });

  it('ends a wait when its client gives up reconnecting', async () => {
    const job = await queue({ url: redis.url, retryStrategy: () => null }).enqueue('echo', [1]);
    await redis.kill();
    await expect(job.result()).rejects.toMatchObject(unusable('Connection is closed'));
  });

  it('refuses jobs with the error of a first connection that was given up', async () => {
    await redis.kill();
    const producer = queue({ url: redis.url, retryStrategy: () => null });
    await expect(producer.enqueue('echo', [1])).rejects.toThrow('ECONNREFUSED');
    await expect(producer.command('echo').call(1)).rejects.toThrow('ECONNREFUSED');
  });

  it('ends a wait when it lacks a permission', async () => {
    const job = await queue(await userWho()).enqueue('echo', [1]);
    await userWho('-xadd');
    await expect(job.result()).rejects.toMatchObject(unusable('NOPERM'));
  });

  it("ends a wait when something else has taken one of the queue's keys", async () => {
    const producer = queue({ url: redis.url });
    const job = await producer.enqueue('echo', [1]);
    await admin.set(producer.bullmq.toKey('completed'), 'text');
    await expect(job.result()).rejects.toMatchObject(unusable('WRONGTYPE'));
  });

  it.each(['-xread', '-client|setname'])(
    'still ends every wait when it cannot read events: %s',
    async (rule) => {
      const producer = queue(await userWho(rule));
      worker();
      const kept = producer.command('echo').call(1);
      const removed = thrownBy(() => producer.command('echo', { removeOnComplete: true }).call(2));
      expect(await kept).toEqual(success(1));
      expect(await removed).toMatchObject({
        code: 'CUPRIC_JOB_GONE',
        cause: { message: expect.stringMatching(/^NOPERM/) },
      });
    },
  );
});
