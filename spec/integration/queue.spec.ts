import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { CommandError, failure, success } from 'cupric';
import { commandQueue } from 'cupric/bullmq';
import { describeWithRedis, startRedis, type RedisServer } from '../support/redis.js';
import { root } from '../support/shell.js';

class Unlucky extends CommandError.define('unlucky', ({ n }) => `${n} is unlucky`) {}

describeWithRedis('a queue across processes', () => {
  let redis: RedisServer;
  const children: ChildProcess[] = [];
  const queues: { close(): Promise<void> }[] = [];

  function start(fixture: string, argument: unknown) {
    const child = fork(join(root, 'spec/fixtures', fixture), [redis.url, String(argument)]);
    children.push(child);
    return child;
  }

  afterEach(async () => {
    for (const child of children.splice(0)) child.kill('SIGKILL');
    await Promise.all(queues.splice(0).map((queue) => queue.close()));
    await redis?.stop();
  });

  /** Gives 2,000 jobs to three workers, and returns when each has done 200 and holds more. */
  async function startFleet() {
    const queue = commandQueue('squares', { connection: { url: redis.url }, errors: [Unlucky] });
    queues.push(queue);
    // An outage is reported here, and the results show whether it did harm.
    queue.bullmq.on('error', () => {});
    const numbers = Array.from({ length: 2000 }, (_, n) => n);
    const jobs = await Promise.all(numbers.map((n) => queue.enqueue('square', [n], { jobId: n })));
    const results = Promise.all(jobs.map((job) => job.result()));
    const workers = [1, 2, 3].map(() => start('job-worker.mjs', 200));
    const held = await Promise.all(workers.map(async (one) => (await once(one, 'message'))[0]));
    expect(await queue.bullmq.getWaitingCount()).toBeGreaterThan(1000);

    async function finish(living: ChildProcess[]) {
      for (const worker of living) worker.send('go on');
      expect(await results).toStrictEqual(
        numbers.map((n) => (n % 13 === 0 ? failure(new Unlucky({ n })) : success(n * n))),
      );
      const counts = await queue.bullmq.getJobCounts('completed', 'failed', 'active', 'waiting');
      expect(counts).toMatchObject({ completed: 1846, failed: 154, active: 0, waiting: 0 });
      const exits = living.map((worker) => once(worker, 'exit'));
      for (const worker of living) worker.disconnect();
      expect(await Promise.all(exits)).toEqual(living.map(() => [0, null]));
    }
    return { queue, workers, firstHeld: jobs[held[0].holding], finish };
  }

  it('gives 2,000 jobs their results when one of three workers is killed', async () => {
    redis = await startRedis();
    const { queue, workers, firstHeld, finish } = await startFleet();
    const [killed, ...living] = workers;
    killed.kill('SIGKILL');
    await once(killed, 'exit');
    await finish(living);
    expect((await queue.bullmq.getJob(firstHeld.id)).attemptsStarted).toBeGreaterThan(1);
  }, 180_000);

  it('gives 2,000 jobs their results when Redis restarts from its append-only file', async () => {
    redis = await startRedis({ appendOnly: true });
    const { workers, finish } = await startFleet();
    await redis.kill();
    // The jobs that are held end while Redis is away.
    await Promise.all([finish(workers), redis.start()]);
  }, 180_000);

  it.each(['calm', 'outage', 'outage from the start'])(
    'leaves nothing open after close(): %s',
    async (mode) => {
      redis = await startRedis();
      const child = start('job-exit.mjs', mode);
      let last: unknown;
      child.on('message', async (message) => {
        last = message;
        if (message !== 'end Redis') return;
        await redis.kill();
        child.send('ended');
      });
      expect(await once(child, 'close')).toEqual([0, null]);
      expect(last).toEqual(['CUPRIC_QUEUE_CLOSED', mode === 'calm' ? 'stored' : 'refused']);
    },
  );
});
