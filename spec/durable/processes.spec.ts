// What happens to runs when processes die, are cut off, or are replaced.

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { describeWithPostgres } from '../support/postgres.js';
import { until, useDatabase } from './support.js';

const HOUR = 3_600_000;
const succeeded = { status: 'success' };

describeWithPostgres('durable runs in several processes', () => {
  const db = useDatabase();
  const { world } = db;

  /** The entries of the run that all these tests call `x`. */
  const entries = async () =>
    (
      await db.rows(
        "select output from dbos.operation_outputs where workflow_uuid = 'x' order by function_id",
      )
    ).flatMap(({ output }) => JSON.parse(output));
  const recorded = (type: string) =>
    until(async () => (await entries()).find((entry) => entry.type === type));
  const keysOf = (label: string) =>
    world
      .effects()
      .filter((each) => each.label === label)
      .map(({ key }) => key);
  const atGate = (times: number) => until(() => keysOf('at gate').length === times);

  async function startWaiting(kind: string, ms?: number, settings = {}) {
    const worker = await db.spawn(settings);
    await worker.ask('start', 'waiting', [kind, ms], 'x');
    return worker;
  }

  it('lets several processes prepare an empty database at once', async () => {
    await db.rows('create database empty');
    const url = db.server.url.replace('/postgres?', '/empty?');
    const workers = await Promise.all([1, 2, 3].map(() => db.spawn({ url, concurrency: 5 })));
    await workers[0].ask('start', 'single', ['first'], 'x');
    expect(await workers[1].ask('result', 'x')).toMatchObject(succeeded);
    expect(workers.map((worker) => worker.output())).toEqual(['', '', '']);
  });

  describe('across a kill', () => {
    it.each(['sleep', 'retry'])('a %s keeps its deadline', async (kind) => {
      const first = await startWaiting(kind, HOUR);
      const { value } = await recorded('deadline');
      await first.kill();
      // As if the hour had nearly passed. A wait that began again would take all of it.
      const deadline = Date.now() + 2000;
      await db.rows(
        'update dbos.operation_outputs set output = replace(output, $1, $2)',
        value,
        deadline,
      );
      world.openGate('mended');

      expect(await (await db.spawn()).ask('result', 'x')).toMatchObject(succeeded);
      expect(world.labels()).toEqual([
        'charge',
        ...(kind === 'retry' ? ['flaky', 'flaky'] : []),
        'ship',
      ]);
      expect(world.effects().at(-1)!.at).toBeGreaterThanOrEqual(deadline);
    });

    it('waitFor gets a message from any process', async () => {
      const [first, ...others] = await Promise.all([
        startWaiting('message', HOUR),
        db.spawn(),
        db.spawn({ version: 'other' }),
      ]);
      await recorded('deadline');
      await first.kill();
      await recorded('rested');
      await others[1].ask('run', 'x', 'send', 'go', 'approved');
      expect(await others[1].ask('result', 'x')).toEqual({ status: 'success', value: 'approved' });
      expect(world.labels()).toEqual(['charge', 'ship']);
    });

    it('waitFor times out, and the undos run', async () => {
      const first = await startWaiting('message', HOUR);
      const { value } = await recorded('deadline');
      await first.kill();
      await db.rows(
        'update dbos.operation_outputs set output = replace(output, $1, $2)',
        value,
        Date.now(),
      );
      expect(await (await db.spawn()).ask('result', 'x')).toMatchObject({
        error: { type: 'cupric.timed_out' },
      });
      expect(world.labels()).toEqual(['charge', 'undo charge']);
    });

    it('a cancellation goes on with the undos', async () => {
      const first = await startWaiting('sleep', HOUR, { killAt: 'before undo charge' });
      await recorded('deadline');
      first.ask('run', 'x', 'cancel').catch(() => {});
      await first.exited;
      await expect((await db.spawn()).ask('result', 'x')).rejects.toMatchObject({
        name: 'AbortError',
      });
      expect(world.labels()).toEqual(['charge', 'undo charge']);
    });

    it('a cancellation undoes the effect that was done and not recorded', async () => {
      const [first, other] = await Promise.all([
        db.spawn({ killAt: 'after charge' }),
        db.spawn({ version: 'other' }),
      ]);
      first.ask('start', 'waiting', ['sleep', HOUR], 'x').catch(() => {});
      await first.exited;
      await other.ask('run', 'x', 'cancel');
      await expect((await db.spawn()).ask('result', 'x')).rejects.toMatchObject({
        name: 'AbortError',
      });
      expect(world.labels()).toEqual(['charge', 'charge', 'undo charge']);
    });

    it('a cancellation spares a repeated checkpoint at first, and then aborts it', async () => {
      const [first, other] = await Promise.all([
        startWaiting('abortable'),
        db.spawn({ version: 'other' }),
      ]);
      await atGate(1);
      await first.kill();
      await other.ask('run', 'x', 'cancel');
      await expect((await db.spawn()).ask('result', 'x')).rejects.toMatchObject({
        name: 'AbortError',
      });
      const [, , repeat, undo] = world.effects();
      expect(world.labels()).toEqual(['charge', 'at gate', 'at gate', 'undo charge']);
      expect(undo.at - repeat.at).toBeGreaterThan(2500);
    });
  });

  it('parks a run that keeps killing its process, and finishes it when resumed', async () => {
    const deadly = { killAt: 'before ship' };
    const first = await db.spawn(deadly);
    first.ask('start', 'waiting', ['sleep', 0], 'x').catch(() => {});
    await first.exited;
    for (let death = 1; death <= 5; death++)
      await db.spawn(deadly).then(
        ({ exited }) => exited,
        () => {},
      );

    const survivor = await db.spawn();
    await expect(survivor.ask('result', 'x')).rejects.toThrow(/may be killing its process/);
    await survivor.ask('run', 'x', 'resume');
    expect(await survivor.ask('result', 'x')).toMatchObject(succeeded);
    expect(world.labels()).toEqual(['charge', 'ship']);
  });

  it('leaves the runs of a live process alone', async () => {
    const [first, second, dying] = await Promise.all([
      startWaiting('gate'),
      db.spawn(),
      db.spawn(),
    ]);
    await atGate(1);
    // Its takeover shows that a sweep has passed over the first run.
    await dying.ask('start', 'waiting', ['message'], 'y');
    await dying.kill();
    await second.ask('run', 'y', 'cancel');
    await expect(second.ask('result', 'y')).rejects.toThrow('cancelled');
    world.openGate('gate');
    await second.ask('result', 'x');
    expect(world.effects().filter(({ label }) => /gate|ship/.test(label))).toMatchObject([
      { pid: first.pid },
      { pid: first.pid },
    ]);
  });

  it('goes on after a restart of PostgreSQL, and so does a wait for the result', async () => {
    const worker = await startWaiting('gate');
    const result = worker.ask('result', 'x');
    await atGate(1);
    await db.server.restart(async () => {
      world.openGate('gate');
      await until(() => worker.output().includes('until the database answers'));
    });
    expect(await result).toMatchObject(succeeded);
    expect(world.labels().filter((label) => label !== 'at gate')).toEqual(['charge', 'ship']);
    expect(new Set(keysOf('at gate')).size).toBe(1);
    await worker.ask('start', 'single', ['later'], 'y');
    expect(await worker.ask('result', 'y')).toMatchObject(succeeded);
    await worker.ask('close');
    expect(await worker.exited).toBe(0);
  });

  describe('a process that loses its connection and lives on', () => {
    const lockHolder = "select distinct pid from pg_locks where locktype = 'advisory'";

    it('aborts its checkpoint, and the run goes on in one place', async () => {
      const worker = await startWaiting('abortable');
      await atGate(1);
      await db.rows(`select pg_terminate_backend(pid) from (${lockHolder}) as holders`);
      await atGate(2);
      expect(existsSync(join(world.dir, 'aborted'))).toBe(true);
      world.openGate('gate');
      expect(await worker.ask('result', 'x')).toMatchObject(succeeded);
      expect(world.labels()).toEqual(['charge', 'at gate', 'at gate', 'ship']);
    });

    it('starts no effect beside its successor, even before it has noticed', async () => {
      // The first connection of a process holds its lock. Only the server sees this one end.
      const toServer: Socket[] = [];
      const proxy = createServer((client) => {
        const server = connect(join(db.server.host, '.s.PGSQL.5432'));
        toServer.push(server);
        for (const socket of [client, server]) socket.on('error', () => {});
        client.pipe(server).pipe(client, { end: false });
        client.unref();
      });
      await once(proxy.listen(join(world.dir, '.s.PGSQL.5432')), 'listening');
      try {
        const url = `postgresql://postgres@localhost/postgres?host=${encodeURIComponent(world.dir)}`;
        const [zombie, successor] = await Promise.all([
          startWaiting('gate', 0, { url }),
          db.spawn(),
        ]);
        await atGate(1);
        toServer[0].destroy();
        await atGate(2);
        world.openGate(`gate for ${zombie.pid}`);
        await until(() => zombie.output().includes('until the database answers'));
        world.openGate('gate');
        expect(await zombie.ask('result', 'x')).toMatchObject(succeeded);
        expect(world.effects().filter(({ label }) => label === 'ship')).toMatchObject([
          { pid: successor.pid },
        ]);
      } finally {
        proxy.close().unref();
      }
    });

    // It takes the 30 seconds for which the server waits.
    (process.env.KILLS === 'all' ? it : it.skip)('is replaced when it freezes', async () => {
      const [frozen, successor] = await Promise.all([startWaiting('gate'), db.spawn()]);
      await atGate(1);
      frozen.signal('SIGSTOP');
      await atGate(2);
      world.openGate('gate');
      await successor.ask('result', 'x');
      frozen.signal('SIGCONT');
      await until(() => frozen.output().includes('until the database answers'));
      await frozen.ask('close');
      expect(world.labels()).toEqual(['charge', 'at gate', 'at gate', 'ship']);
    });
  });

  it('leaves the runs of an old version to that version, and reports them once it is gone', async () => {
    const [old, current] = await Promise.all([
      startWaiting('message'),
      db.spawn({ version: 'new' }),
    ]);
    await current.ask('start', 'single', ['new'], 'y');
    await current.ask('result', 'y');
    await recorded('checkpoint');
    expect(current.output()).toBe('');
    await old.ask('close');
    expect(await old.exited).toBe(0);

    await current.ask('run', 'x', 'send', 'go');
    await until(() =>
      current
        .output()
        .includes(
          `No process has the version "${db.version}", and 1 of its durable runs is unfinished.`,
        ),
    );
    expect(await current.ask('list', { status: 'running' })).toMatchObject([
      { id: 'x', version: db.version },
    ]);

    const back = await db.spawn();
    expect(await current.ask('result', 'x')).toMatchObject(succeeded);
    expect(world.effects().at(-1)).toMatchObject({ label: 'ship', pid: back.pid });
  });

  describe('the outbox', () => {
    beforeAll(() => db.rows('create table writes (test text, label text)'));

    it.each([
      ['after order', 1],
      ['uncommitted order', 0],
    ])('has as many runs as rows after a kill %s', async (killAt, count) => {
      const first = await db.spawn({ killAt });
      await expect(first.ask('outbox', 'x')).rejects.toThrow('SIGKILL');
      const second = await db.spawn();
      expect(await db.rows('select 1 from writes where test = $1', world.dir)).toHaveLength(count);
      expect(await second.ask('list')).toHaveLength(count);
      if (count) await second.ask('result', 'x');
      expect(new Set(keysOf('mail')).size).toBe(count);
    });
  });
});
