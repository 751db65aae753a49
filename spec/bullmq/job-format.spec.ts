import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnrecoverableError } from 'bullmq';
import { Command, failure, success } from 'cupric';
import { Redis } from 'ioredis';
import { describeWithRedis } from '../support/redis.js';
import { root } from '../support/shell.js';
import { NotFound, useQueues } from './support.js';

const sample = (file: string) =>
  JSON.parse(readFileSync(join(root, 'spec/fixtures', file), 'utf8'));
const frozen = sample('job-format-1.json');

describeWithRedis('format 1', () => {
  const { connection, queue, worker, plainWorker } = useQueues();
  const renew = Command.from((id, terms) =>
    id ? { id, ...terms } : failure(new NotFound({ id })),
  );

  describe.each([
    ['completed', [42, { days: 14 }], success({ id: 42, days: 14 })],
    ['failed', [0], failure(new NotFound({ id: 0 }))],
  ])('of a %s job', (state, args, result) => {
    const { jobId, id, ...fields } = frozen[state];

    it('is what a queue and a worker write', async () => {
      worker({ renew });
      const producer = queue();
      await (await producer.enqueue('renew', args, { jobId })).result();
      const client = new Redis(connection().url);
      const stored = await client.hgetall(producer.bullmq.toKey(id));
      await client.quit();
      expect(stored).toMatchObject(fields);
    });

    it('is read by a worker', async () => {
      const producer = queue();
      await producer.bullmq.add(fields.name, JSON.parse(fields.data), { jobId: id });
      const same = await producer.enqueue('renew', ['ignored'], { jobId });
      worker({ renew });
      expect(await same.result()).toStrictEqual(result);
    });

    it("can be a scheduler's template", async () => {
      const ended = once(worker({ renew }), state);
      const template = { name: fields.name, data: JSON.parse(fields.data) };
      await queue().bullmq.upsertJobScheduler('once', { every: 1, limit: 1 }, template);
      const [job] = await ended;
      expect(job.failedReason ?? JSON.stringify(job.returnvalue)).toBe(
        fields.failedReason ?? fields.returnvalue,
      );
    });

    it('is read by a queue', async () => {
      plainWorker(async () => {
        if (fields.failedReason) throw new UnrecoverableError(fields.failedReason);
        return JSON.parse(fields.returnvalue);
      });
      expect(await queue().command('renew').call()).toStrictEqual(result);
    });
  });
});

describeWithRedis('format 2', () => {
  const { connection, queue, worker } = useQueues();
  const { jobId, id, name, data, returnvalue } = sample('job-format-2.json');
  const [user, tenant] = [new AsyncLocalStorage(), new AsyncLocalStorage()];
  const carry = { user, tenant };
  const renew = Command.from((loan) => [loan, user.getStore().id, tenant.getStore()]);

  it('is what a queue and a worker write', async () => {
    worker({ renew }, { carry });
    const producer = queue({ carry });
    const job = await user.run({ roles: ['staff'], id: 7 }, () =>
      tenant.run('north', () => producer.enqueue('renew', [42], { jobId })),
    );
    await job.result();
    const client = new Redis(connection().url);
    const stored = await client.hgetall(producer.bullmq.toKey(id));
    await client.quit();
    expect(stored).toMatchObject({ name, data, returnvalue });
  });

  it('is read by a worker', async () => {
    const completed = once(worker({ renew }, { carry }), 'completed');
    await queue().bullmq.add(name, JSON.parse(data));
    expect(JSON.stringify((await completed)[1])).toBe(returnvalue);
  });
});
