// What holds between this source and a frozen build of 0.1.0, at the two ends of one queue.

import { AsyncLocalStorage } from 'node:async_hooks';
import { Command, failure, RollbackError, success } from 'cupric';
import * as released from '../fixtures/release-0.1.0-bullmq.cjs';
import { raise } from '../support/common.js';
import { describeWithRedis } from '../support/redis.js';
import { nested, NotFound, useQueues } from './support.js';

describeWithRedis('a queue shared with 0.1.0', () => {
  const { name, keep, connection, queue, worker } = useQueues();
  const user = new AsyncLocalStorage();
  const carry = { user };
  const find = (id) => (id ? [id, user.getStore() ?? 'nobody'] : failure(new NotFound({ id })));
  const oldQueue = () =>
    keep(released.commandQueue(name(), { connection: connection(), errors: [NotFound] }));
  const oldWorker = (process) =>
    keep(
      released.commandWorker(
        name(),
        { find: released.Command.from(process) },
        { connection: connection() },
      ),
    );

  it('has a 0.1.0 worker run a job without context', async () => {
    oldWorker(find);
    const remote = queue({ carry }).command('find');
    expect(await remote.call(7)).toStrictEqual(success([7, 'nobody']));
    expect(await remote.call(0)).toStrictEqual(failure(new NotFound({ id: 0 })));
  });

  it('has a 0.1.0 worker refuse a job with context for good', async () => {
    const process = jest.fn();
    oldWorker(process);
    const producer = queue({ carry });
    const job = await user.run('ada', () => producer.enqueue('find', [7], { attempts: 3 }));
    await expect(job.result()).rejects.toThrow(/format 2.*\nUpgrade Cupric/);
    expect((await producer.bullmq.getJob(job.id)).attemptsMade).toBe(1);
    expect(process).not.toHaveBeenCalled();
  });

  it('runs the jobs of a 0.1.0 producer, which reads their results', async () => {
    worker({ find: Command.from(find) }, { carry });
    const remote = oldQueue().command('find');
    expect((await remote.call(7)).value).toEqual([7, 'nobody']);
    expect((await remote.call(0)).error).toStrictEqual(new NotFound({ id: 0 }));
  });

  it('gives a jobId without context the job that 0.1.0 stored under it', async () => {
    await oldQueue().enqueue('find', [1], { jobId: 'loan:1' });
    const job = await queue({ carry }).enqueue('find', [2], { jobId: 'loan:1' });
    worker({ find: Command.from(find) }, { carry });
    expect(await job.result()).toEqual(success([1, 'nobody']));
  });

  it('tells a 0.1.0 producer why a job was not tried again', async () => {
    worker({ find: Command.from(() => raise(new RollbackError(['no refund']))) });
    await expect(oldQueue().command('find').call()).rejects.toMatchObject({
      code: 'CUPRIC_JOB_FAILED',
      message: expect.stringMatching(/after a RollbackError: .*no refund/),
    });
  });

  it('runs what 0.1.0 stored beyond the limits of size and depth', async () => {
    const length = 17 * 1024 * 1024;
    worker({ find: Command.from((text, tree) => [text.length, tree.flat(Infinity)]) });
    const job = await oldQueue().enqueue('find', ['x'.repeat(length), nested(1200)]);
    expect((await job.result()).value).toEqual([length, ['leaf']]);
  });
});
