import { Command, failure, success, Transaction } from 'cupric';
import { pgTransaction } from 'cupric/databases';
import { checkpoint, checkpointed, durableCommands } from 'cupric/durable';
import pg from 'pg';
import { onPostgres } from '../databases/libraries.js';
import { deferred, misuse } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { recorder, useDatabase } from './support.js';

describeWithPostgres('a run that is started in a transaction', () => {
  const db = useDatabase();
  let runs, calls: string[], transaction;

  beforeEach(async () => {
    const made = recorder('send');
    calls = made.calls;
    transaction = pgTransaction(db.pool);
    runs = await db.open({
      mail: Command.from(checkpointed('mail', made.methods).send),
      order: Command.from(async () => (await start('child')).id)
        .wrap(transaction)
        .wrap(checkpoint),
    });
  });

  const start = (id: string, text = "it's $1? \0") =>
    runs.start('mail', [text], { id, transaction });
  const within = (body) => Command.from(body).wrap(transaction).call();

  it.each(Object.keys(onPostgres))('exists only after a commit, with %s', async (name) => {
    const library = await onPostgres[name]({ host: db.server.host, max: 2 });
    try {
      transaction = library.transaction();
      const { error: dropped } = await within(async () => failure(await start('dropped')));
      const { value: kept } = await within(async () => (await start('kept'), start('kept')));
      expect(await kept.result()).toEqual(success("it's $1? \0"));
      await expect(dropped.result()).rejects.toThrow('There is no run with the id "dropped".');
      expect(calls).toEqual(['send']);
    } finally {
      await library.close();
    }
  });

  it('goes with a savepoint that is rolled back', async () => {
    await within(async () => {
      await within(async () => failure(await start('inner')));
      await start('outer');
    });
    expect(await runs.list()).toMatchObject([{ id: 'outer' }]);
  });

  it('can be started by a checkpoint of another run', async () => {
    const { value: id } = await (await runs.start('order', [])).result();
    expect((await runs.get(id).result()).status).toBe('success');
  });

  it.each([
    [success(), success('hello')],
    [failure(), 'There is no run with the id "x".'],
  ])(
    'can be awaited from outside while the transaction is open, which ends in %j',
    async (ending, end) => {
      const [started, mayEnd] = [deferred(), deferred()];
      const call = within(
        async () => (started.resolve(await start('x', 'hello')), await mayEnd.promise, ending),
      );
      const waiting = (await started.promise).result().catch(({ message }) => message);
      expect(await runs.list()).toEqual([]);
      mayEnd.resolve();
      await call;
      expect(await waiting).toEqual(end);
    },
  );

  it('refuses a used id for other arguments', async () => {
    await within(() => start('x', 'one'));
    await expect(within(() => start('x', 'two'))).rejects.toEqual(misuse(/with other arguments/));
  });

  it.each(['result', 'status', 'cancel'])('refuses %s() inside the transaction', async (method) => {
    await expect(within(async () => (await start('x'))[method]())).rejects.toEqual(
      misuse(/is still open.\nReturn run.id/),
    );
  });

  it('refuses a start of its id beside the transaction, which would wait for it', async () => {
    const twice = async () => (await start('x', 'one'), runs.start('mail', ['one'], { id: 'x' }));
    await expect(within(twice)).rejects.toEqual(misuse(/expected the option transaction/));
    expect(await runs.start('mail', ['one'], { id: 'x' })).toMatchObject({ id: 'x' });
  });

  it('refuses a transaction that is not open, not ready, or on another database', async () => {
    await expect(start('x')).rejects.toEqual(misuse(/expected an open transaction/));
    transaction = new Transaction((work) => work({}));
    await expect(within(() => start('x'))).rejects.toEqual(
      misuse(/a ready transaction on PostgreSQL/),
    );

    await db.rows('create database other');
    const other = new pg.Pool({ connectionString: db.server.url.replace('/postgres?', '/other?') });
    transaction = pgTransaction(other);
    await expect(within(() => start('x'))).rejects.toEqual(misuse(/but it is on another/));
    await other.end();
  });

  it('is refused by the embedded engine', async () => {
    await runs.close();
    runs = await durableCommands({ mail: Command.from(() => {}) }, { directory: db.world.dir });
    const call = within(() => start('x')).finally(() => runs.close());
    await expect(call).rejects.toEqual(misuse(/they are in the embedded one/));
  });
});
