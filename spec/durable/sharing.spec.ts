// Real processes that share a database: behind a pooler, in their own schemas, on schedules, and beside one that freezes or dies.

import { Command } from 'cupric';
import { Idempotent, pgTransaction } from 'cupric/databases';
import { durableClient } from 'cupric/durable';
import { misuse } from '../support/common.js';
import { runsPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { describeWithPostgres } from '../support/postgres.js';
import { until, useDatabase } from './support.js';

describeWithPostgres('durable runs on a shared database', () => {
  const db = useDatabase();
  const { world } = db;
  const count = (label: string) => world.labels().filter((one) => one === label).length;
  const written = async () =>
    (await db.rows('select label from writes where dir = $1 order by 1', world.dir)).map(
      ({ label }) => label,
    );

  beforeAll(async () => {
    await db.rows('create table writes (dir text, label text)');
    await new Idempotent(pgTransaction(db.pool)).install();
  });

  (runsPgBouncer('the specs of poolers') ? describe : describe.skip)('behind PgBouncer', () => {
    let pooler;
    afterEach(() => pooler.stop());

    it('in transaction mode, an engine is refused and leaves nothing behind, and a client works', async () => {
      pooler = await startPgBouncer(db.server.host, 'transaction');
      await expect(db.open({ work: Command.from(() => {}) }, { url: pooler.url })).rejects.toEqual(
        misuse(/transaction mode.*direct URL/s),
      );
      expect(await db.rows("select from pg_locks where locktype = 'advisory'")).toEqual([]);

      await db.spawn({ appUrl: pooler.url });
      const runs = await durableClient({ url: pooler.url, version: db.version });
      const result = await (await runs.start('writing', [])).result().finally(() => runs.close());
      expect([result.status, await written()]).toEqual(['success', ['row']]);
    });

    it("in session mode, live processes leave each other's runs alone, and a dead one's are taken over", async () => {
      pooler = await startPgBouncer(db.server.host, 'session');
      const [first, second, dying] = await Promise.all(
        [1, 2, 3].map(() => db.spawn({ url: pooler.url })),
      );
      await first.ask('start', 'waiting', ['gate'], 'x');
      await dying.ask('start', 'waiting', ['message'], 'y');
      await dying.kill();
      await second.ask('run', 'y', 'send', 'go');
      await second.ask('result', 'y');
      world.openGate('gate');
      await second.ask('result', 'x');
      expect([count('at gate'), count('ship'), first.output() + second.output()]).toEqual([
        1,
        2,
        '',
      ]);
    });
  });

  it("two services in their own schemas never see each other's runs", async () => {
    const [shop, billing] = await Promise.all(
      ['shop', 'billing'].map((schema) => db.spawn({ schema })),
    );
    await shop.ask('start', 'waiting', ['message'], 'x');
    await shop.ask('start', 'waiting', ['message'], 'only in the shop');
    await billing.ask('start', 'waiting', ['message', 50_000], 'x');
    await shop.kill();
    await billing.ask('run', 'x', 'send', 'go', 'for billing');
    expect((await billing.ask('result', 'x')).value).toBe('for billing');
    expect(await billing.ask('list')).toMatchObject([{ id: 'x' }]);

    const next = await db.spawn({ schema: 'shop' });
    await next.ask('run', 'x', 'send', 'go', 'for the shop');
    expect([(await next.ask('result', 'x')).value, billing.output() + next.output()]).toEqual([
      'for the shop',
      '',
    ]);
  });

  describe('a schedule', () => {
    const ticks = () =>
      world
        .labels()
        .map((label) => Number(label.split(' ')[1]))
        .sort();
    const everySecond = (schema: string, more = {}) =>
      db.spawn({ schema, schedules: { renew: '* * * * * *' }, ...more });
    const expectEachOnce = (all: number[]) =>
      expect(all).toEqual(all.map((_, index) => all[0] + index * 1000));

    it('fires each tick once among three processes', async () => {
      const workers = await Promise.all([1, 2, 3].map(() => everySecond('three')));
      await until(() => ticks().length >= 7);
      expectEachOnce(ticks().slice(0, 5));
      expect(
        await workers[0].ask('result', `renew ${new Date(ticks()[0]).toJSON()}`),
      ).toMatchObject({ status: 'success' });
      expect(workers.map((one) => one.output()).join('')).toBe('');
    });

    it('makes up for the ticks that passed while no process ran, also after a later version has come and gone', async () => {
      const first = await everySecond('outage');
      await until(() => ticks().length >= 2);
      await first.ask('close');
      await (
        await db.spawn({
          schema: 'outage',
          version: 'later',
          schedules: { renew: '* * * * * *' },
          concurrency: 1,
        })
      ).ask('close');
      await db.rows('select pg_sleep(2.5)');
      const resumedAt = Date.now();
      const last = await everySecond('outage');
      await until(() => ticks().at(-1) > resumedAt + 2000);
      const started = (await last.ask('list')).map(({ id }) => Date.parse(id.slice(6))).sort();
      expectEachOnce(started.filter((tick) => tick < resumedAt + 1000));
    });

    it('is removed once no process has it', async () => {
      await (await everySecond('dropped')).kill();
      const later = await db.spawn({ schema: 'dropped' });
      await until(() => later.output().includes('any more, so it is removed'));
      expect(await db.rows('select from dropped.workflow_schedules')).toEqual([]);
    });
  });

  it('ends the transactions of a process that froze inside ten of them, so that their repeats go on', async () => {
    const labels = [...'abcdefghij'];
    const frozen = await db.spawn();
    for (const label of labels) await frozen.ask('start', 'holding', [label], label);
    await until(() => count('at gate') === 10);
    frozen.signal('SIGSTOP');
    // What the server does by itself after 30 s of silence.
    await db.rows(
      "select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory' and mode = 'ExclusiveLock'",
    );
    world.openGate('gate');
    const successor = await db.spawn();
    for (const label of labels)
      expect(await successor.ask('result', label)).toEqual({ status: 'success' });
    expect(await written()).toEqual(labels);
  });

  it('parks a repeat that cannot ask whether its first try has committed, and undoes nothing', async () => {
    const first = await db.spawn({ killAt: 'after row' });
    first.ask('start', 'writing', [], 'x').catch(() => {});
    await first.exited;
    const cutOff = await db.spawn({
      appUrl: `postgresql://postgres@localhost/postgres?host=${encodeURIComponent(world.dir)}`,
    });
    await expect(cutOff.ask('result', 'x')).rejects.toThrow(
      /may have committed in an earlier process/,
    );
    await cutOff.kill();
    const next = await db.spawn();
    await next.ask('run', 'x', 'resume');
    expect([await next.ask('result', 'x'), world.labels(), await written()]).toEqual([
      { status: 'success' },
      ['charge'],
      ['row'],
    ]);
  });

  it('parks the run that kills its process, and none of those that died beside it', async () => {
    const [deadly, healthy] = [{ killAt: 'before boom' }, ['a', 'b', 'c']];
    const first = await db.spawn(deadly);
    for (const id of healthy) await first.ask('start', 'waiting', ['gate'], id);
    await until(() => count('at gate') === 3);
    first.ask('start', 'single', ['boom'], 'killer').catch(() => {});
    await first.exited;

    const runs = await durableClient({ url: db.server.url });
    const statuses = async () =>
      (await Promise.all([...healthy, 'killer'].map((id) => runs.get(id).status()))).join();
    while ((await statuses()).includes('running')) {
      let isDead = false;
      db.spawn(deadly)
        .then(({ exited }) => exited)
        .catch(() => {})
        .finally(() => (isDead = true));
      // The healthy checkpoints are slow: they end only in a process that has lived a while.
      const opener = setTimeout(() => world.openGate('gate'), 4000);
      await until(async () => isDead || !(await statuses()).includes('running'));
      clearTimeout(opener);
    }
    expect(await statuses().finally(() => runs.close())).toBe('success,success,success,parked');
  });
});
