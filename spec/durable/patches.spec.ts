// Changed code under runs that the earlier code has begun.

import { Command, parallel, success } from 'cupric';
import { checkpointed, patched, sleep, waitFor } from 'cupric/durable';
import { misuse } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { recorder, until, useDatabase } from './support.js';

it('is true outside a run', async () => expect(await patched('fraud')).toBe(true));

describeWithPostgres('patched', () => {
  const db = useDatabase();
  const { world } = db;
  const OLD = ['reserve', 'charge', 'ship'];
  const NEW = ['reserve', 'check', 'new charge', 'ship', 'report'];

  /** Gives the effects, each of which has had one key. */
  async function killedAt(killAt: string, isPatched: boolean) {
    const first = await db.spawn({ killAt, isPatched });
    first.ask('start', 'changing', [], 'x').catch(() => {});
    expect(await first.exited).toBe('SIGKILL');
    expect(await (await db.spawn({ isPatched: true })).ask('result', 'x')).toEqual({
      status: 'success',
    });
    return [...new Map(world.effects().map(({ key, label }) => [key, label])).values()];
  }

  it.each(
    OLD.flatMap((label) => ['before', 'after', 'recorded'].map((when) => `${when} ${label}`)),
  )('takes one whole path after the earlier code was killed %s', async (point) => {
    const isBeforeThePatch = point === 'before reserve' || point === 'after reserve';
    expect(await killedAt(point, false)).toEqual(isBeforeThePatch ? NEW : OLD);
  });

  it.each(['patched', 'after new charge', 'recorded ship'])(
    'stays on the new path after a kill at %s',
    async (point) => {
      expect(await killedAt(point, true)).toEqual(NEW);
    },
  );

  describe('over several deploys', () => {
    let calls, shop;
    beforeEach(() => {
      const recording = recorder('check', 'charge');
      [calls, shop] = [recording.calls, checkpointed('shop', recording.methods)];
    });
    const deploy = (body) => db.open({ pay: Command.from(body) });
    const asleep = (run) => until(async () => (await run.describe()).waitingFor.length);
    const withPatch = async () => {
      const isNew = await patched('check');
      if (isNew) await shop.check();
      await shop.charge();
      await waitFor('one');
      await waitFor('two');
      return isNew;
    };

    it('keeps a false answer, and shows it once', async () => {
      const earlier = async () => (await shop.charge(), waitFor('one'));
      await asleep(await (await deploy(earlier)).start('pay', [], { id: 'x' }));
      const run = (await deploy(withPatch)).get('x');
      await run.send('one');
      await until(async () => (await run.describe()).waitingFor[0]?.topics[0] === 'two');
      const again = (await deploy(withPatch)).get('x');
      await again.send('two');
      expect([await again.result(), calls]).toEqual([success(false), ['charge']]);
      expect(
        (await again.describe()).events.filter(({ type }) => type === 'patched'),
      ).toMatchObject([{ name: 'check', value: false }]);
    });

    it('lets the patch be dropped under runs that took the new path, and parks them under the earlier code', async () => {
      await asleep(await (await deploy(withPatch)).start('pay', [], { id: 'x' }));
      const rolledBack = (await deploy(async () => (await shop.charge(), waitFor('one')))).get('x');
      await expect(rolledBack.result()).rejects.toThrow(/next entry is the checkpoint shop.check/);
      const run = (await deploy(async () => (await shop.check(), await shop.charge(), 'done'))).get(
        'x',
      );
      await run.resume();
      expect([await run.result(), calls]).toEqual([success('done'), ['check', 'charge']]);
    });

    it('gives the branches of parallel one answer', async () => {
      const runs = await deploy(() =>
        parallel([() => patched('a'), () => sleep(1).then(() => patched('a'))]),
      );
      expect((await (await runs.start('pay', [])).result()).value).toEqual([true, true]);
    });

    it('is misuse inside a checkpoint', async () => {
      const runs = await deploy(() => checkpointed('a', { b: () => patched('a') }).b());
      await expect((await runs.start('pay', [])).result()).rejects.toEqual(
        misuse(/between checkpoints/),
      );
    });
  });
});
