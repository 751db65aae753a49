import { Command, failure, steps, success, Timeout, TimedOut, Transaction } from 'cupric';
import { sql as drizzleSql } from 'drizzle-orm';
import { sql as kyselySql } from 'kysely';
import { captureWarnings, Refused, rejection, untilAborted } from '../middleware/support.js';

/** A database library, under a `Transaction` that its user has written. */
export interface Library<Handle> {
  db: Handle;
  begin(work: (handle: Handle) => Promise<void>): Promise<unknown>;
  nested(handle: Handle, work: (handle: Handle) => Promise<void>): Promise<unknown>;
  query(handle: Handle, text: string): Promise<{ rows: Record<string, unknown>[] }>;
}

/** For libraries that have no callback for savepoints. */
function withSavepoints(library) {
  const nested = async (handle, work) => {
    await library.query(handle, 'savepoint nested');
    try {
      await work(handle);
      await library.query(handle, 'release savepoint nested');
    } catch (error) {
      await library.query(handle, 'rollback to savepoint nested');
      await library.query(handle, 'release savepoint nested');
      throw error;
    }
  };
  return { ...library, nested };
}

export const withPglite = (db) =>
  withSavepoints({
    db,
    begin: (work) => db.transaction(work),
    query: (handle, text) => handle.query(text),
  });

export const withKysely = (db, isolation = 'read committed') =>
  withSavepoints({
    db,
    begin: (work) => db.transaction().setIsolationLevel(isolation).execute(work),
    query: (handle, text) => kyselySql.raw(text).execute(handle),
  });

export const withDrizzle = (db, isolationLevel = 'read committed') => ({
  db,
  begin: (work) =>
    db.transaction((tx) => work(tx).then(() => tx.execute('select 1')), { isolationLevel }),
  nested: (tx, work) => tx.transaction(work),
  query: (handle, text) => handle.execute(drizzleSql.raw(text)),
});

export const withPg = (pool, isolation = 'read committed') =>
  withSavepoints({
    db: pool,
    async begin(work) {
      const client = await pool.connect();
      let broken = false;
      const onError = () => (broken = true);
      client.on('error', onError);
      try {
        await client.query(`begin isolation level ${isolation}`);
        await work(client);
        const { command } = await client.query('commit');
        if (command !== 'COMMIT') throw new Error('The transaction was aborted.');
      } catch (error) {
        await client.query('rollback').catch(onError);
        throw error;
      } finally {
        client.off('error', onError).release(broken);
      }
    },
    query: (handle, text) => handle.query(text),
  });

/** The SQLSTATE of an error, which Drizzle keeps in its cause. */
export const sqlState = (error) => error?.code ?? error?.cause?.code;

/** What must hold of `Transaction` with every library. */
export function transactionCases<Handle>(connect: () => Library<Handle>) {
  let library: Library<Handle>;
  let transaction: Transaction<Handle>;
  let warnings: Error[];

  const query = (text: string) => library.query(transaction.current ?? library.db, text);
  const write = (name: string) => query(`insert into notes values ('${name}')`);
  const notes = async () =>
    (await query('select name from notes order by name')).rows.map(({ name }) => name);
  const stock = async () => (await query('select copies from stock')).rows[0].copies;
  const inTransaction = (fn) => Command.from(fn).wrap(transaction);
  const useSavepoints = () =>
    (transaction = new Transaction(library.begin, { nested: library.nested }));
  const refused = failure(new Refused());

  const hold = Command.from(async function () {
    await this.step(() => query('update stock set copies = copies - 1'), {
      undo: transaction.unlessRolledBack(() => query('update stock set copies = copies + 1')),
    });
  });

  beforeEach(async () => {
    library = connect();
    transaction = new Transaction(library.begin);
    warnings = captureWarnings();
    await query('drop table if exists notes, stock');
    await query('create table notes (name text not null unique deferrable initially deferred)');
    await query('create table stock as select 3 as copies');
  });

  afterEach(() => {
    jest.restoreAllMocks();
    expect(warnings).toEqual([]);
  });

  it('commits a success, and then runs its effects outside the transaction', async () => {
    let seen;
    const result = await inTransaction(async () => {
      transaction.afterCommit(async () => (seen = [transaction.current, await notes()]));
      await write('a');
      return 7;
    }).call();
    expect(result).toEqual(success(7));
    expect(seen).toEqual([undefined, ['a']]);
  });

  it('rolls a failure back, and returns it', async () => {
    const result = await inTransaction(() => write('a').then(() => refused)).call();
    expect(result).toBe(refused);
    expect(await notes()).toEqual([]);
  });

  it('rolls an exception back, and throws it', async () => {
    const boom = new Error('boom');
    const call = inTransaction(() => write('a').then(() => Promise.reject(boom))).call();
    expect(await rejection(call)).toBe(boom);
    expect(await notes()).toEqual([]);
  });

  it('rolls back a call that is cancelled after its last step', async () => {
    const controller = new AbortController();
    const command = inTransaction(() => write('a').then(() => controller.abort('gone')));
    expect(await rejection(command.withSignal(controller.signal).call())).toBe('gone');
    expect(await notes()).toEqual([]);
  });

  it('rolls back a call that times out', async () => {
    const command = inTransaction(async function () {
      await write('a');
      if (!this.signal.aborted) await untilAborted(this.signal);
    });
    expect((await command.wrap(new Timeout(20)).call()).error).toBeInstanceOf(TimedOut);
    expect(await notes()).toEqual([]);
  });

  it('throws, undoes and drops its effects when COMMIT fails on a deferred constraint', async () => {
    const events: unknown[] = [];
    const call = inTransaction(async function () {
      await this.step(() => hold.call());
      await this.step('charge', { undo: () => write('refund') });
      transaction.afterCommit(() => events.push('mail'));
      await write('twice');
      await write('twice');
      events.push('end of process');
    }).call();
    expect(sqlState(await rejection(call))).toBe('23505');
    expect(events).toEqual(['end of process']);
    expect([await notes(), await stock()]).toEqual([['refund'], 3]);
  });

  it('gives no success when a swallowed error turns COMMIT into ROLLBACK', async () => {
    const [mail, refund] = [jest.fn(), jest.fn()];
    const call = inTransaction(async function () {
      await this.step(() => write('a'), { undo: refund });
      transaction.afterCommit(mail);
      await query('select 1 / 0').catch(() => {});
    }).call();
    const error = await rejection(call);
    expect((error.cause ?? error).message).toMatch(/aborted|rolled back/i);
    expect([mail.mock.calls.length, refund.mock.calls.length]).toEqual([0, 1]);
    expect(await notes()).toEqual([]);
  });

  it('joins an inner use to the outer one', async () => {
    const inner = inTransaction(() => write('inner'));
    const outer = inTransaction(async function () {
      await this.step(() => inner.call());
      return refused;
    });
    expect(await outer.call()).toBe(refused);
    expect(await notes()).toEqual([]);
  });

  it('refuses to commit around a handled inner failure that had no savepoint', async () => {
    const inner = inTransaction(() => write('half').then(() => refused));
    const outer = inTransaction(() => inner.call().then(() => write('outer')));
    await expect(outer.call()).rejects.toThrow(/option nested/);
    expect(await notes()).toEqual([]);
  });

  it('rolls back only the savepoints that fail, among siblings and at depth', async () => {
    useSavepoints();
    const mails: string[] = [];
    const note = inTransaction(async (name, children = []) => {
      await write(name);
      transaction.afterCommit(() => mails.push(name));
      await Promise.all(children.map((child) => note.call(...child)));
      return name.endsWith('!') ? refused : name;
    });
    await note.call('a', [['b!', [['c'], ['d!']]], ['e', [['f!'], ['g']]], ['h!'], ['i']]);
    expect(await notes()).toEqual(['a', 'e', 'g', 'i']);
    expect(mails).toEqual(['a', 'e', 'g', 'i']);
  });

  it('goes on after a statement fails in a savepoint', async () => {
    useSavepoints();
    const divide = inTransaction(async function () {
      await this.step(() => hold.call());
      await this.step(() => query('select 1 / 0'), { catch: () => new Refused() });
    });
    const outer = inTransaction(async () => {
      const { error } = await divide.call();
      await write('after');
      return error.type;
    });
    expect(await outer.call()).toEqual(success(Refused.type));
    expect([await notes(), await stock()]).toEqual([['after'], 3]);
  });

  it('drops a guarded undo when a statement has aborted the transaction', async () => {
    const call = inTransaction(async function () {
      await this.step(() => hold.call());
      await query('select 1 / 0');
    }).call();
    expect(sqlState(await rejection(call))).toBe('22012');
    expect(await stock()).toBe(3);
  });

  it('runs a guarded undo when the caller fails after the commit', async () => {
    let held;
    await steps(async (step) => {
      await step(() => hold.wrap(transaction).call());
      held = await stock();
      return refused;
    });
    expect([held, await stock()]).toEqual([2, 3]);
  });

  it('defers a guarded undo until the commit when its failure is handled', async () => {
    const result = await inTransaction(async () => {
      await steps(async (step) => step(() => hold.call()).then(() => refused));
      return stock();
    }).call();
    expect([result, await stock()]).toEqual([success(2), 3]);
  });
}
