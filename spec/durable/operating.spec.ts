// What whoever is on call has: a client, descriptions, parking on purpose, and removal.

import { DBOS } from '@dbos-inc/dbos-sdk';
import {
  Command,
  CommandError,
  failure,
  MapCommand,
  MultipleErrors,
  Retry,
  success,
  TimedOut,
} from 'cupric';
import {
  checkpoint,
  checkpointed,
  durableClient,
  idempotencyKey,
  sleep,
  waitFor,
} from 'cupric/durable';
import pg from 'pg';
import { misuse, NotFound, raise } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { until, useDatabase } from './support.js';

class Money {
  constructor(readonly cents: number) {}
}

describeWithPostgres('operating durable runs', () => {
  const db = useDatabase();
  const start = async (body, options?, args = []) =>
    (await db.open({ work: Command.from(body) }, options)).start('work', args, { id: 'x' });
  const waiting = (run) => until(async () => (await run.describe()).waitingFor.length);
  const statusIs = (run, status) => until(async () => (await run.status()) === status);
  let clients;
  const client = async (options = {}) => {
    clients.push(await durableClient({ url: db.server.url, version: db.version, ...options }));
    return clients.at(-1);
  };
  beforeEach(() => void (clients = []));
  afterEach(() => Promise.all(clients.map((one) => one.close())));

  it('warns of a message that came between the end of its wait and the end of the run', async () => {
    const run = await start(async () => {
      const paid = await waitFor('paid', { timeoutMs: 1 });
      await waitFor('refunded');
      return paid;
    });
    await until(async () => (await run.describe()).waitingFor[0]?.topics[0] === 'refunded');
    await run.send('paid');
    await run.send('other');
    await run.send('refunded');
    expect((await run.result()).error).toBeInstanceOf(TimedOut);
    await until(() => db.warnings.length);
    expect(db.warnings.splice(0).map(String)).toEqual([
      expect.stringMatching(/"x" has ended without reading .* "paid"/),
    ]);
  });

  describe('waitFor with several topics', () => {
    it('gives each message once, in order and with its topic, also over a restart', async () => {
      async function body() {
        const seen = [];
        while (seen.length < 4) seen.push((await waitFor(['b', 'a'])).value);
        return [
          seen,
          (await waitFor(['a', 'b'], { timeoutMs: 1 })).error,
          (await waitFor(['c'])).value,
        ];
      }
      const run = await start(body);
      for (const [topic, value] of [
        ['c', 0],
        ['b', 1],
        ['a', 2],
      ])
        await run.send(topic, value);
      await until(async () => (await run.describe()).events.length === 2);
      const again = (await db.open({ work: Command.from(body) })).get('x');
      for (const value of [3, 4]) await again.send('a', value);
      expect((await again.result()).value).toEqual([
        [...'baaa'].map((topic, index) => ({ topic, value: index + 1 })),
        new TimedOut({ ms: 1 }),
        { topic: 'c', value: 0 },
      ]);
    });

    it.each([[[]], [['a', '']]])('refuses %j', (topics) =>
      expect(waitFor(topics)).rejects.toEqual(misuse(/as topic/)),
    );
  });

  describe('messages', () => {
    it('cost traffic in proportion to their number', async () => {
      const runs = await db.open({
        work: Command.from(async (count) => {
          while (count-- > 0) await waitFor('tick');
        }),
      });
      const query = jest.spyOn(pg.Pool.prototype, 'query');
      async function bytesFor(count) {
        query.mockClear();
        const run = await runs.start('work', [count]);
        for (let sent = 0; sent < count; sent++) await run.send('tick');
        await run.result();
        const reads = query.mock.calls.flatMap(([sql], index) =>
          /\.notifications n /.test(sql) ? index : [],
        );
        const rows = await Promise.all(
          reads.map(async (index) => (await query.mock.results[index].value).rows),
        );
        return JSON.stringify([reads.map((index) => query.mock.calls[index]), rows]).length / count;
      }
      const [few, many] = [await bytesFor(40), await bytesFor(400)];
      expect([few > 100, many < 2500]).toEqual([true, true]);
    });

    it('are not missed if one is committed after a later one has been read', async () => {
      const run = await start(async () => [(await waitFor('a')).value, (await waitFor('a')).value]);
      const slow = await db.pool.connect();
      await slow.query('begin');
      await slow.query(
        "insert into dbos.notifications (destination_uuid, topic, message) values ('x', 'a', $1)",
        [JSON.stringify('{"format":1,"value":["slow"]}')],
      );
      await run.send('a', 'quick');
      await until(async () => (await run.describe()).events.length);
      await slow.query('commit').finally(() => slow.release());
      expect((await run.result()).value).toEqual(['quick', 'slow']);
    });
  });

  describe('parkOnException', () => {
    let keys, log, isDown;
    beforeEach(() => ([keys, log, isDown] = [[], [], true]));
    const send = () => (keys.push(idempotencyKey()), isDown ? raise(new Error('down')) : 'sent');
    const parking = { parkOnException: true };
    const forms = {
      'an object': () => checkpointed('courier', { send }, parking).send(),
      'a command': () => Command.from(send).wrap(checkpoint.with(parking)).call(),
      'an inner checkpoint': () =>
        Command.from(() => forms['an object']())
          .wrap(checkpoint)
          .call(),
    };
    const order = (form) =>
      async function () {
        await this.step(() => 1, { undo: () => log.push('undo') });
        return await this.step(form, { undoIfUnknown: () => log.push('unknown') });
      };

    it.each(Object.keys(forms))(
      'of %s parks with nothing undone, and resume repeats it with its key',
      async (name) => {
        const run = await start(order(forms[name]));
        await expect(run.result()).rejects.toMatchObject({
          name: 'RunParkedError',
          message: expect.stringMatching(/parkOnException, and threw.*down/),
        });
        isDown = false;
        await run.resume();
        expect([await run.result(), log, keys]).toEqual([success('sent'), [], [keys[0], keys[0]]]);
      },
    );

    it('leaves alone a failure, and an exception that is handled inside', async () => {
      const retried = Command.from(() => forms['an object']().finally(() => (isDown = false)))
        .wrap(new Retry({ attempts: 2, when: () => true }))
        .wrap(checkpoint);
      const failing = Command.from(() => failure('no')).wrap(checkpoint.with(parking));
      expect(
        await (await start(async () => (await retried.call(), failing.call()))).result(),
      ).toEqual(failure('no'));
    });

    it('gives way to a cancellation, which runs the undos', async () => {
      const run = await start(order(() => forms['an object']()));
      await statusIs(run, 'parked');
      await run.cancel();
      await run.resume();
      await statusIs(run, 'exception');
      expect(log).toEqual(['unknown', 'undo']);
    });

    it('is abandoned by a client with no engine, and nothing is undone', async () => {
      await statusIs(await start(order(forms['an object'])), 'parked');
      await (await db.open({})).close();
      const runs = await client();
      await runs.get('x').abandon();
      await expect(runs.get('x').result()).rejects.toMatchObject({
        name: 'RunAbandonedError',
        message: expect.stringContaining('down'),
      });
      expect([await runs.list(), log]).toMatchObject([[{ status: 'exception' }], []]);
      for (const method of ['abandon', 'resume', 'send'])
        await expect(runs.get('x')[method]('a')).rejects.toHaveProperty('name', 'RunEndedError');
    });
  });

  it('abandons no run that is not parked, and names the error for one that is missing', async () => {
    await expect((await start(() => waitFor('a'))).abandon()).rejects.toThrow(
      /is not parked.*cancel it/s,
    );
    const missing = (await client()).get('y');
    for (const method of ['send', 'cancel', 'resume', 'abandon', 'describe'])
      await expect(missing[method]('a')).rejects.toHaveProperty('name', 'RunNotFoundError');
  });

  describe('a client, and an engine with no commands,', () => {
    it.each([
      ['client', () => client()],
      ['engine', () => db.open({})],
    ])('start and steer runs, and execute none: the %s', async (_, open) => {
      const commands = {
        work: Command.from((text) => waitFor('a').then(({ value }) => text + value)),
      };
      await waiting(
        await (
          await db.open(commands, { concurrency: 7 })
        ).start('work', ['left '], { id: 'left' }),
      );
      await (await db.open({ other: commands.work }, { version: 'other', concurrency: 7 })).close();
      const runs = await open();
      await (await client()).start('work', ['queued '], { id: 'queued' });
      for (const id of ['left', 'queued']) await runs.get(id).send('a', 'done');
      // An engine would poll twenty times meanwhile, and sweep twice.
      await db.rows('select pg_sleep(2)');
      expect([await runs.list({ status: 'running' }), db.parked]).toMatchObject([
        { length: 2 },
        [],
      ]);
      expect(await db.rows('select worker_concurrency from dbos.queues')).toEqual([
        { worker_concurrency: 7 },
      ]);

      await db.open(commands);
      const reader = await client();
      expect([await reader.get('left').result(), await reader.get('queued').result()]).toEqual([
        success('left done'),
        success('queued done'),
      ]);
    });

    it('are refused without a url, or where no engine has been', async () => {
      await expect(durableClient({ url: undefined })).rejects.toEqual(misuse(/expected a url/));
      await expect(client({ schema: 'nowhere' })).rejects.toEqual(misuse(/start one first/));
      await expect(client({ concurrency: 1 })).rejects.toEqual(misuse(/a known option/));
    });
  });

  describe('describe', () => {
    const bank = checkpointed('bank', {
      charge: (price) => price,
      refund() {},
      check: () => raise(new RangeError('no\nline')),
      find: () => failure(new NotFound({ id: 7 })),
    });
    const lines = (description) =>
      String(description)
        .split('\n')
        .map((line) => line.replace(/ +\d{4}-\S+Z$/, '').trim());

    it('tells the story of a run, to a client that has none of its classes', async () => {
      async function order(price) {
        await this.step(() => bank.charge(price), { undo: () => bank.refund() });
        await bank.check().catch(() => {});
        await waitFor('note');
        await Promise.all([waitFor(['paid', 'void'], { timeoutMs: 3_600_000 }), sleep(5)]);
        return await bank.find();
      }
      const run = await start(order, { classes: [Money], errors: [NotFound] }, [new Money(5)]);
      await run.send('note', 'a\n✗ forged');
      await run.send('typo', 1);
      await until(async () => (await run.describe()).events.at(-1)?.type === 'sleep');
      const reader = (await client()).get('x');
      const before = await reader.describe();
      expect(before).toMatchObject({
        status: 'running',
        args: [{ cents: 5 }],
        waitingFor: [{ topics: ['paid', 'void'] }],
        messages: [
          { topic: 'note', isRead: true },
          { topic: 'typo', value: 1, isRead: false },
        ],
        omitted: { events: 0, messages: 0 },
      });
      expect(Math.round((before.waitingFor[0].until - before.startedAt) / 60_000)).toBe(60);
      expect(lines(before).at(-1)).toBe('work is waiting for paid or void, until');

      await run.send('paid');
      await run.result();
      expect(lines(await reader.describe()).slice(1)).toEqual([
        'work({ cents: 5 }) is started as a durable run',
        'bank.charge → { cents: 5 }',
        '✗ bank.check throws RangeError: no',
        "the message note('a\\n✗ forged') is read",
        'a sleep ends',
        'the message paid(undefined) is read',
        `✗ bank.find → failure(CommandError: ${new NotFound({ id: 7 }).message})`,
        'undo: bank.refund',
        'the message typo(1) is unread',
        `✗ work fails with CommandError: ${new NotFound({ id: 7 }).message}`,
      ]);
      expect((await run.describe()).error).toStrictEqual(new NotFound({ id: 7 }));
    });

    it('says until when a run sleeps', async () => {
      const run = await start(() => Promise.all([sleep(3_600_000), sleep(1)]));
      await until(async () => (await run.describe()).events.length);
      const { waitingFor, startedAt } = await run.describe();
      expect(
        waitingFor.map(({ topics, until }) => [topics, Math.round((until - startedAt) / 60_000)]),
      ).toEqual([[[], 60]]);
    });

    it('says why a run is parked', async () => {
      const run = await start(() => new Promise((resolve) => setTimeout(resolve, 20)));
      await statusIs(run, 'parked');
      expect(lines(await run.describe()).at(-1)).toMatch(
        /^✗ the run is parked: The run awaited.*resume the run\.$/,
      );
    });

    it('is bounded, and says what it has left out', async () => {
      const run = await start(async () => {
        await bank.charge('"x\\'.repeat(200_000));
        for (let count = 1; count < 300; count++) await bank.charge(count);
        await waitFor('end');
      });
      for (let count = 0; count < 25; count++)
        await run.send('other', count < 24 ? count : 'x'.repeat(100_000));
      await waiting(run);
      const description = await run.describe();
      expect([description.omitted, description.events.length]).toEqual([
        { events: 250, messages: 5 },
        50,
      ]);
      expect([0, 9, 10, 49].map((index) => description.events[index].value)).toEqual([
        expect.stringMatching(/left out/),
        9,
        260,
        299,
      ]);
      expect(lines(description)).toContain('… 250 events are left out …');
      expect(JSON.stringify(description).length + String(description).length).toBeLessThan(20_000);
    });
  });

  it("keeps a failure's cause, also of the items of a list, and ends a cycle of causes", async () => {
    const book = Command.from(function book(id) {
      const error = new NotFound({ id }, { cause: new Error(`closed ${id}`) });
      return failure(id > 0 ? error : Object.defineProperty(error, 'cause', { value: error }));
    }).wrap(checkpoint);
    const run = await start(() => new MapCommand(book).call([1, 2, 0]), { errors: [NotFound] });
    const { error } = await run.result();
    expect(error).toBeInstanceOf(MultipleErrors);
    expect(
      error.data.errors.map(({ cause }) =>
        cause instanceof CommandError ? 'itself' : cause.message,
      ),
    ).toEqual(['closed 1', 'closed 2', 'itself']);
  });

  it('tells onException of an exception in place of the warning, and not of a cancellation', async () => {
    const [onException, boom] = [jest.fn(), new Error('boom')];
    const runs = await db.open(
      { work: Command.from((throws) => (throws ? raise(boom) : waitFor('a'))) },
      { onException },
    );
    const [thrown, cancelled] = [
      await runs.start('work', [true], { id: 'x' }),
      await runs.start('work', [false]),
    ];
    await cancelled.cancel();
    await Promise.allSettled([thrown.result(), cancelled.result()]);
    expect([onException.mock.calls, db.warnings]).toEqual([[['x', boom]], []]);
  });

  it('removes the runs that have been finished for keepMs, with all their rows, and no others', async () => {
    const bodies = {
      done: () => waitFor('a'),
      waiting: () => waitFor('b'),
      parked: () => new Promise((resolve) => setTimeout(resolve, 9)),
    };
    const commands = { work: Command.from((name) => bodies[name]()) };
    const runs = await db.open(commands);
    for (const id of ['done', 'waiting', 'parked'])
      await (await runs.start('work', [id], { id })).send('a');
    await (await runs.start('work', ['done'], { id: 'recent' })).send('a');
    await Promise.allSettled(['done', 'parked', 'recent'].map((id) => runs.get(id).result()));
    await db.rows(
      "update dbos.workflow_status set completed_at = completed_at - 7200000, created_at = 0 where workflow_uuid <> 'recent'",
    );
    const later = await db.open(commands, { keepMs: 3_600_000 });
    await until(async () => (await later.list()).length === 3);
    expect(
      await db.rows('select destination_uuid as id from dbos.notifications order by 1'),
    ).toEqual(['parked', 'recent', 'waiting'].map((id) => ({ id })));
  });

  describe("beside the application's own DBOS", () => {
    it('refuses a later launch, and allows one again when it is closed', async () => {
      const { launch } = DBOS;
      const runs = await db.open({});
      await expect(DBOS.launch()).rejects.toEqual(
        misuse(/durableCommands\(\) is already running it/),
      );
      await runs.close();
      expect(DBOS.launch).toBe(launch);
    });

    it('keeps the dates of a workflow that was registered first, and the workflow over a lost connection', async () => {
      const own = DBOS.registerWorkflow(
        (at) => DBOS.runStep(async () => ({ at }), { name: 'echo' }),
        { name: 'own' },
      );
      const runs = await db.open({ work: Command.from(() => 1) });
      await db.server.restart();
      await until(() => db.warnings.length);
      await (await runs.start('work', [])).result();
      const handle = await DBOS.startWorkflow(own)(new Date(7));
      await handle.getResult();
      expect(await DBOS.retrieveWorkflow(handle.workflowID).getResult()).toEqual({
        at: new Date(7),
      });
    });
  });

  it('refuses tables that lack a column which it reads', async () => {
    await (await db.open({}, { schema: 'changed' })).close();
    await db.rows('alter table changed.workflow_input rename inputs to arguments');
    await expect(db.open({}, { schema: 'changed' })).rejects.toEqual(
      misuse(/changed\.workflow_input.*dbos-sdk 5\.3/s),
    );
  });

  it('works as a role that may create nothing, once DBOS has migrated for it', async () => {
    await db.rows('create role app login');
    const print = jest.spyOn(console, 'log').mockImplementation(() => {});
    await DBOS.migrate(db.server.url, { schemaName: 'narrow', applicationRole: 'app' }).finally(
      () => print.mockRestore(),
    );
    const run = await start(() => waitFor('a'), {
      schema: 'narrow',
      url: db.server.url.replace('postgres@', 'app@'),
      keepMs: 60_000,
    });
    await run.send('a', 1);
    expect([await run.result(), db.warnings]).toEqual([success(1), []]);
  });

  it.each([
    [{ schema: 'a"; drop table notes; --' }, /the name of a schema/],
    [{ schema: 'pg_runs' }, /the name of a schema/],
    [{ schema: 'a'.repeat(64) }, /the name of a schema/],
    [{ schedules: { work: 'every day' } }, /a cron text for work/],
    [{ schedules: { work: '61 * * * *' } }, /a cron text for work/],
    [{ schedules: { other: '* * * * *' } }, /the name of a command/],
    [{ keepMs: '1 day' }, /option keepMs/],
  ])('refuses the options %j at once', (options, message) =>
    expect(db.open({ work: Command.from(() => {}) }, options)).rejects.toEqual(misuse(message)),
  );
});
