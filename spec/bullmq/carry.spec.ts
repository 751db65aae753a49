import { AsyncLocalStorage } from 'node:async_hooks';
import { Command, failure, success } from 'cupric';
import { later, misuse, thrownBy } from '../support/common.js';
import { describeWithRedis } from '../support/redis.js';
import { deferred, nested, NotFound, useQueues } from './support.js';

describeWithRedis('carry', () => {
  const { queue, worker } = useQueues();
  const [user, tenant, unlisted] = [1, 2, 3].map(() => new AsyncLocalStorage());
  const carry = { user, tenant };
  const stores = () => ({
    user: user.getStore(),
    tenant: tenant.getStore(),
    unlisted: unlisted.getStore(),
  });
  const who = Command.from(async () => (await later(), stores()));

  it('restores the stores of the moment of each enqueue and each call', async () => {
    worker({ who }, { carry });
    const producer = queue({ carry });
    const remote = user.run('maker', () => producer.command('who'));
    const ada = { name: 'ada' };
    const added = user.run(ada, () => tenant.run(7, () => producer.enqueue('who', [])));
    const called = user.run(ada, () => unlisted.run('stays', () => remote.call()));
    ada.name = 'changed';
    expect(await (await added).result()).toEqual(success({ user: { name: 'ada' }, tenant: 7 }));
    expect(await called).toEqual(success({ user: { name: 'ada' } }));
  });

  it.each([null, 0, '', false])('carries the store %p', async (store) => {
    worker({ who }, { carry });
    const result = await user.run(store, () => queue({ carry }).command('who').call());
    expect(result).toStrictEqual(success({ user: store }));
  });

  it('keeps apart jobs that run at the same time', async () => {
    const names = ['ada', undefined, 'bo', 'cy', undefined];
    const all = deferred();
    let started = 0;
    const meet = Command.from(async () => {
      if (++started === names.length) all.resolve();
      await all.promise;
      return user.getStore();
    });
    worker({ meet }, { carry, concurrency: names.length });
    const remote = queue({ carry }).command('meet');
    const results = await Promise.all(names.map((name) => user.run(name, () => remote.call())));
    expect(results.map(({ value }) => value)).toEqual(names);
  });

  it('restores them for every attempt, its undos and retryWhen', async () => {
    const log = [];
    const note = (what) => log.push(`${what} ${user.getStore()}`);
    const work = Command.from(async function () {
      await this.step(() => later(note('step')), { undo: () => void note('undo') });
      return failure(new NotFound({ id: 1 }));
    });
    worker({ work }, { carry, retryWhen: () => note('retryWhen') > 0 });
    await user.run('ada', () => queue({ carry }).command('work', { attempts: 2 }).call());
    const attempt = ['step ada', 'undo ada', 'retryWhen ada'];
    expect(log).toEqual([...attempt, ...attempt]);
  });

  it('passes them on to a job that a job adds', async () => {
    const producer = queue({ carry });
    const relay = Command.from(() => producer.command('who').call());
    worker({ who, relay }, { carry, concurrency: 2 });
    const result = await user.run('ada', () => producer.command('relay').call());
    expect(result).toEqual(success({ user: 'ada' }));
  });

  it('shows a job nothing of the code that made the worker', async () => {
    user.run('maker', () => unlisted.run('maker', () => worker({ who }, { carry })));
    expect(await queue({ carry }).command('who').call()).toStrictEqual(success({}));
  });

  it('shows a job no store of the code that started the worker later', async () => {
    const idle = worker({ who }, { carry, autorun: false });
    void user.run('starter', () => idle.run());
    expect(await queue({ carry }).command('who').call()).toStrictEqual(success({}));
  });

  it.each([[{ carry }], [{}]])('keeps an enterWith from the next job (%#)', async (options) => {
    const enter = Command.from(() => [user, unlisted].forEach((one) => one.enterWith('earlier')));
    const producer = queue();
    const jobs = [];
    for (const name of ['enter', 'who', 'who']) jobs.push(await producer.enqueue(name, []));
    worker({ enter, who }, options);
    const results = await Promise.all(jobs.slice(1).map((job) => job.result()));
    expect(results).toStrictEqual([success({}), success({})]);
  });

  it('writes format 1 while no store is set', async () => {
    const producer = queue({ carry });
    const { id } = await producer.enqueue('who', [1]);
    expect((await producer.bullmq.getJob(id)).data).toStrictEqual({ cupric: 1, args: [1] });
  });

  it.each([
    ['no carry', undefined],
    ['another carry', { tenant }],
  ])('has a worker with %s refuse the job for good, and keep it', async (_, other) => {
    const process = jest.fn();
    const refusing = worker({ who: Command.from(process) }, { carry: other });
    const producer = queue({ carry });
    const job = await user.run('ada', () => producer.enqueue('who', [], { attempts: 3 }));
    await expect(job.result()).rejects.toThrow(
      'The job who cannot run: it carries the context "user", which this process does not restore.',
    );
    const stored = await producer.bullmq.getJob(job.id);
    expect([stored.attemptsMade, process.mock.calls]).toEqual([1, []]);

    await refusing.close();
    await stored.retry();
    worker({ who }, { carry });
    expect(await job.result()).toEqual(success({ user: 'ada' }));
  });

  describe.each([
    ['jobId', { jobId: 'report' }],
    ['deduplication id', { deduplication: { id: 'report' } }],
  ])('with a %s', (_, options) => {
    it('shares a job between equal contexts, and no others', async () => {
      const producer = queue({ carry });
      const users = [{ id: 1, role: 'a' }, { id: 2 }, undefined, { role: 'a', id: 1 }];
      const jobs = [];
      for (const one of users) {
        jobs.push(await user.run(one, () => producer.enqueue('who', [], options)));
      }
      expect(await producer.bullmq.count()).toBe(3);
      expect(jobs[3].id).toBe(jobs[0].id);
      worker({ who }, { carry });
      const results = await Promise.all(jobs.map((job) => job.result()));
      expect(results.map(({ value }) => value.user)).toEqual(users);
    });
  });

  it('shares a job between users who add it outside their context', async () => {
    const producer = queue({ carry });
    const add = () => user.exit(() => producer.enqueue('who', [], { jobId: 1 }));
    const jobs = [await user.run('ada', add), await user.run('bo', add)];
    expect(jobs.map(({ id }) => id)).toEqual(['who.1', 'who.1']);
  });

  it("cannot reach a user's job through a jobId that spells its id", async () => {
    const producer = queue({ carry });
    const { id } = await user.run('ada', () => producer.enqueue('who', [], { jobId: 1 }));
    await producer.enqueue('who', [], { jobId: id.slice('who.'.length) });
    expect(await producer.bullmq.count()).toBe(2);
  });

  it.each([
    [{ since: new Date() }, /who: carry\.user\.since expected a value that JSON leaves as it is/],
    [new Map(), /who: carry\.user expected a value that JSON leaves as it is/],
    [nested(1001), /who: carry\.user expected at most 1000 levels/],
    ['x'.repeat(16 * 1024 * 1024), /at most 16777216 bytes/],
  ])('refuses a store as it would an argument (%#)', async (store, message) => {
    const producer = queue({ carry });
    for (const add of [() => producer.enqueue('who', []), () => producer.command('who').call()]) {
      expect(await thrownBy(() => user.run(store, add))).toEqual(misuse(message));
    }
    expect(await producer.bullmq.count()).toBe(0);
  });

  it('carries a store of the greatest depth under a jobId', async () => {
    worker({ size: Command.from(() => JSON.stringify(user.getStore()).length) }, { carry });
    const store = nested(1000, (inner) => ({ inner }));
    const job = await user.run(store, () => queue({ carry }).enqueue('size', [], { jobId: 1 }));
    expect(await job.result()).toEqual(success(JSON.stringify(store).length));
  });

  it.each([
    [user, /option carry expected storages by name/],
    [[user], /option carry expected storages by name/],
    [new Map([['user', user]]), /option carry expected storages by name/],
    [{ user: 'ada' }, /option carry\.user expected an AsyncLocalStorage/],
    [{ user: undefined }, /option carry\.user expected an AsyncLocalStorage/],
  ])('refuses a wrong option (%#)', (wrong, message) => {
    expect(() => queue({ carry: wrong })).toThrow(misuse(message));
    expect(() => worker({ who }, { carry: wrong })).toThrow(misuse(message));
  });
});
