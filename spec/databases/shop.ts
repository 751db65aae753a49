// What the specs of every library start from: two tables, a transaction, and a list of what has happened.

import { Command, failure } from 'cupric';
import { Idempotent, type ReadyTransaction } from 'cupric/databases';
import { captureWarnings, deferred, Refused } from '../middleware/support.js';
import type { Library } from './libraries.js';

export const refused = failure(new Refused());

/** `Idempotent` keeps keys under a command's name, so it refuses one that has none. */
export const named = (fn, commandName = 'run') => Object.assign(Command.from(fn), { commandName });

export type Shop = ReturnType<typeof useShop>;

/** Connects for the specs of the enclosing `describe`. After each, all `connections` must be free. */
export function useShop(connect: () => Library | Promise<Library>, connections: number) {
  let warnings: Error[];
  const shop = {
    connections,
    library: undefined as Library,
    transaction: undefined as ReadyTransaction,
    events: [] as string[],
    /** Any that are left fail the spec. */
    takeWarnings: () => warnings.splice(0),
    note: (event: string) => () => void shop.events.push(event),
    query: (sql: string) => shop.library.query(shop.transaction.client, sql),
    write: (name: string) => shop.query(`insert into notes (name) values ('${name}')`),
    notes: async () =>
      (await shop.query('select name from notes order by name')).map(({ name }) => name),
    inTransaction: (fn) => Command.from(fn).wrap(shop.transaction),
    /** A write with an undo, an effect and a compensation, and then whatever `end` does. */
    order: (end: (signal: AbortSignal) => unknown = () => 'done') =>
      Command.from(async function order() {
        await this.step(() => shop.write('order'), { undo: shop.note('undo') });
        shop.transaction.afterCommit(shop.note('mail'));
        shop.transaction.afterRollback(shop.note('refund'));
        return end(this.signal);
      }),
    /** Resolves once every connection is in a transaction, and gives the way to end those. */
    async fillPool(size = connections) {
      const [full, release] = [deferred(), deferred()];
      let count = 0;
      const hold = shop.inTransaction(async () => {
        await shop.query('select 1 as one');
        if (++count === size) full.resolve();
        await release.promise;
      });
      const calls = Promise.all(Array.from({ length: size }, () => hold.call()));
      await Promise.race([full.promise, calls.finally(release.resolve)]);
      return () => (release.resolve(), calls);
    },
  };

  beforeAll(async () => {
    shop.library = await connect();
    shop.transaction = shop.library.transaction();
    for (const table of ['lines', 'notes', 'cupric_idempotency']) {
      await shop.query(`drop table if exists ${table}`);
    }
    await shop.query('create table notes (name text primary key)');
    await shop.query(
      'create table lines (note text references notes deferrable initially deferred)',
    );
    await new Idempotent(shop.transaction, { key: () => undefined }).install();
  });

  beforeEach(async () => {
    shop.transaction = shop.library.transaction();
    shop.events = [];
    warnings = captureWarnings();
    await shop.query('delete from notes');
    await shop.query('delete from cupric_idempotency');
  });

  afterEach(async () => {
    jest.restoreAllMocks();
    await (
      await shop.fillPool()
    )();
    expect(warnings).toEqual([]);
  });

  afterAll(() => shop.library?.close());
  return shop;
}

/** Gives a function that resolves for everyone once it has been called `count` times. */
export function meetingOf(count: number) {
  const all = deferred();
  return () => (--count === 0 && all.resolve(), all.promise);
}
