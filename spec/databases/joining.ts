// What must hold of `transaction.db` and `onBegin`, on any database.

import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import { Command, detach, failure, success, TimedOut, Timeout } from 'cupric';
import { Idempotent } from 'cupric/databases';
import { deferred, rejection, settle } from '../middleware/support.js';
import { misuse, raise } from '../support/common.js';
import type { Repository } from './repositories.js';
import { named, refused, type Shop } from './shop.js';

export function withRepositories(shop: Shop) {
  const { inTransaction, notes, write } = shop;

  describe('a repository that was given db at start-up', () => {
    let repository: Repository;
    beforeEach(() => void (repository = shop.library.repository(shop.transaction.db)));

    /** Adds a note in each way, and gives their names. */
    async function addEach(prefix = '') {
      for (const [way, add] of Object.entries(repository.add)) await add(prefix + way);
      return Object.keys(repository.add).map((way) => prefix + way);
    }

    it('works outside a transaction', async () => {
      expect(new Set(await addEach())).toEqual(new Set(await notes()));
    });

    it('is committed and rolled back with each call, also of several at once', async () => {
      const add = inTransaction(async (prefix) => {
        const names = await addEach(prefix);
        return prefix === 'kept ' ? names : refused;
      });
      const [, kept] = await Promise.all(['a ', 'kept ', 'b '].map((prefix) => add.call(prefix)));
      expect(new Set(await notes())).toEqual(new Set(kept.value));
    });

    it('reads what the transaction has written, and afterwards not', async () => {
      async function countEach() {
        const counts = {};
        for (const [way, count] of Object.entries(repository.count)) counts[way] = await count();
        return counts;
      }
      const all = (count) =>
        Object.fromEntries(Object.keys(repository.count).map((way) => [way, count]));
      const { error } = await inTransaction(
        async () => (await write('a'), failure(await countEach())),
      ).call();
      expect([error, await countEach()]).toEqual([all(1), all(0)]);
    });

    it('is rolled back with a savepoint', async () => {
      const inner = inTransaction(() => addEach().then(() => refused));
      await inTransaction(() => inner.call().then(() => write('outer'))).call();
      expect(await notes()).toEqual(['outer']);
    });

    it('serves a transaction that with() has made, and an effect', async () => {
      const strict = shop.transaction.with({ isolation: 'serializable' });
      const [add] = Object.values(repository.add);
      await Command.from(() => addEach().then(() => refused))
        .wrap(strict)
        .call();
      await inTransaction(() =>
        shop.transaction.afterCommit(async () => void (await add('effect'))),
      ).call();
      expect([strict.db === shop.transaction.db, await notes()]).toEqual([true, ['effect']]);
    });

    it("makes the library's own transaction a savepoint, and several of them take turns", async () => {
      const addAll = async (...names) => await repository.addAll(names);
      if (!repository.addAll) return expect(shop.transaction.db.transaction).toBeUndefined();
      await addAll('a', 'b');
      await rejection(addAll('c', 'a'));
      const call = inTransaction(async (outcome) => {
        const all = await Promise.allSettled([
          addAll('d', 'a'),
          addAll('e', 'f'),
          addAll('g', 'b'),
        ]);
        await write('after');
        return outcome(all.map(({ status }) => status));
      });
      const statuses = ['rejected', 'fulfilled', 'rejected'];
      expect([await call.call(failure), await notes()]).toEqual([failure(statuses), ['a', 'b']]);
      expect([await call.call(success), await notes()]).toEqual([
        success(statuses),
        ['a', 'after', 'b', 'e', 'f'],
      ]);
    });

    it('is refused once the transaction has ended, and writes nothing', async () => {
      const ended = deferred();
      const late = inTransaction(() =>
        Object.values(repository.add).map((add) =>
          rejection(ended.promise.then(() => add('late'))),
        ),
      );
      const { value } = await late.call();
      ended.resolve();
      for (const error of await Promise.all(value))
        expect(error.cause ?? error).toEqual(misuse(/its transaction has ended/));
      expect(await notes()).toEqual([]);
    });

    it('never succeeds without its row, beside a savepoint that is rolled back', async () => {
      for (const add of Object.values(repository.add)) {
        for (const isFirst of [true, false]) {
          const sibling = inTransaction(async () => {
            for (const name of ['x', 'y', 'z']) await write(name);
            return refused;
          });
          const parts = [async () => void (await add('mine')), () => sibling.call()];
          const outer = inTransaction(async () => {
            const all = await Promise.allSettled(
              (isFirst ? parts : parts.toReversed()).map((part) => part()),
            );
            for (const { reason } of all) if (reason) throw reason;
          });
          const told = await outer.call().then(
            () => ['mine'],
            (error) => (
              expect(error.cause ?? error).toEqual(misuse(/expected a free connection/)),
              []
            ),
          );
          expect(await notes()).toEqual(told);
          await shop.query('delete from notes');
        }
      }
    });
  });

  it.each([
    ['is rolled back', refused],
    ['is released', 'done'],
  ])(
    'tells the truth of a late statement that lands in a savepoint which %s',
    async (_, outcome) => {
      const [opened, gate] = [deferred(), deferred()];
      const inner = inTransaction(() => (opened.resolve(), gate.promise.then(() => outcome)));
      const outer = inTransaction(async () => {
        const send = prepareToAdd('lazy');
        const running = inner.call();
        await opened.promise;
        await (async () => await send())().finally(gate.resolve);
        await running;
      });
      const told = await outer.call().then(
        () => ['lazy'],
        (error) => (expect(error.cause ?? error).toEqual(misuse(/expected a free connection/)), []),
      );
      expect(await notes()).toEqual(told);
    },
  );

  /** By a lazy query, or else by a handle that is kept. The handle of plain SQLite is the user's own object. */
  function prepareToAdd(name: string) {
    const { db, client } = shop.transaction;
    const kept = client.prepare ? db : client;
    return (
      shop.library.repository(db).prepareToAdd?.(name) ??
      (() => shop.library.query(kept, `insert into notes values ('${name}')`))
    );
  }

  describe('onBegin', () => {
    const beginWith = (onBegin) => (shop.transaction = shop.library.transaction({ onBegin }));
    afterEach(() => void beginWith(undefined));

    it('runs first, on the handle, once for each outermost transaction', async () => {
      let count = 0;
      beginWith(async (client) => {
        await settle();
        await shop.library.query(client, `insert into notes values ('begun ${++count}')`);
      });
      const inner = inTransaction(notes);
      expect(await inTransaction(() => inner.call()).call()).toEqual(success(['begun 1']));
      const strict = shop.transaction.with({ isolation: 'serializable' });
      await Command.from(() => refused)
        .wrap(strict)
        .call();
      expect([count, await notes()]).toEqual([2, ['begun 1']]);
    });

    it("sees the caller's async context, may use db, and comes before the key of Idempotent", async () => {
      const user = new AsyncLocalStorage<string>();
      const { db } = beginWith(async () => {
        const keys = await shop.query('select id from cupric_idempotency where result is null');
        shop.events.push(`${user.getStore()} ${keys.length}`);
        await Object.values(shop.library.repository(db).add)[0](user.getStore());
      });
      const command = named(() => refused).wrap(
        new Idempotent(shop.transaction, { key: () => 'k' }),
      );
      await Promise.all(['ann', 'bob'].map((name) => user.run(name, () => command.call())));
      expect([shop.events.sort(), await notes()]).toEqual([['ann 0', 'bob 0'], []]);
    });

    it('ends the call if it throws or fails, and the command never runs', async () => {
      const boom = new Error('boom');
      beginWith(() => write('begun').then(() => raise(boom)));
      expect(await rejection(inTransaction(shop.note('run')).call())).toBe(boom);
      beginWith(() => refused);
      expect((await rejection(inTransaction(shop.note('run')).call())).name).toBe('UnwrapError');
      expect([shop.events, await notes()]).toEqual([[], []]);
    });
  });
}

/** For a server, where there is more than one connection. */
export function withOtherConnections(shop: Shop) {
  const { inTransaction, notes, query } = shop;

  it('sends what db is given in detach on a connection of its own', async () => {
    const [add] = Object.values(shop.library.repository(shop.transaction.db).add);
    await inTransaction(async () => {
      await add('inside');
      await detach(async () => void (await add('detached')));
      return refused;
    }).call();
    expect(await notes()).toEqual(['detached']);
  });

  it("keeps each tenant to its rows under row-level security, and leaves the pool's connections clean", async () => {
    const tenant = new AsyncLocalStorage<string>();
    await query('create role tenant');
    await query('grant select on notes to tenant');
    await query('alter table notes enable row level security');
    await query(
      "create policy own on notes using (name like current_setting('app.tenant') || '%')",
    );
    await query("insert into notes values ('a1'), ('a2'), ('b1')");
    const settings = () =>
      `set_config('role', 'tenant', true) as a, set_config('app.tenant', '${tenant.getStore()}', true) as b`;
    shop.transaction = shop.library.transaction({
      onBegin: (client) => shop.library.query(client, `select ${settings()}`),
    });
    const [count] = Object.values(shop.library.repository(shop.transaction.db).count);
    const countAs = (name) =>
      tenant.run(name, () => inTransaction(async () => await count()).call());
    const counts = await Promise.all([...'abcabcab'].map(countAs));
    expect([counts.map(({ value }) => value), await count()]).toEqual([
      [2, 1, 0, 2, 1, 0, 2, 1],
      3,
    ]);
    await query('drop policy own on notes');
    await query('drop owned by tenant');
    await query('drop role tenant');
    shop.transaction = shop.library.transaction();
  });

  describe("a repeat's wait for its key", () => {
    /** Calls `repeat` while the first call holds the key. */
    async function whileHeld(repeat: (command) => Promise<unknown>) {
      const [held, gate] = [deferred(), deferred()];
      const idempotent = new Idempotent(shop.transaction, { key: () => 'k' });
      const command = shop.order(() => (held.resolve(), gate.promise)).wrap(idempotent);
      const first = command.call();
      await held.promise;
      try {
        return await repeat(command);
      } finally {
        gate.resolve();
        expect([await first, shop.events]).toEqual([success(), ['mail']]);
      }
    }

    it('ends at a Timeout, also for more repeats than there are connections', async () => {
      const repeat = (command) => command.wrap(new Timeout(30)).call();
      const results = await whileHeld((command) =>
        Promise.all([1, 2, 3, 4].map(() => repeat(command))),
      );
      expect(results).toEqual(Array(4).fill(failure(new TimedOut({ ms: 30 }))));
    });

    it('ends at a cancellation, and frees its connection while the first call still runs', async () => {
      const signal = AbortSignal.timeout(30);
      await whileHeld(async (command) => {
        expect(await rejection(command.withSignal(signal).call())).toBe(signal.reason);
        await shop.fillPool(shop.connections - 1).then((release) => release());
      });
    });

    it('ends inside an open transaction, which goes on', async () => {
      const repeat = (command) =>
        inTransaction(async () => {
          const { error } = await command.wrap(new Timeout(30)).call();
          await shop.write('later');
          return [error];
        }).call();
      expect(await whileHeld(repeat)).toEqual(success([new TimedOut({ ms: 30 })]));
      expect(await notes()).toEqual(['later', 'order']);
    });
  });
}

export function withDriverValues(shop: Shop, columns: string) {
  it('stores whatever the library returns by default', async () => {
    const { db } = shop.transaction;
    const { add } = shop.library.repository(db);
    const read = named(async () => {
      const answers = [await shop.query(`select ${columns}`)];
      for (const [way, write] of Object.entries(add)) answers.push(await write(way));
      return answers;
    }).wrap(new Idempotent(shop.transaction, { key: () => 'k' }));
    const [first, repeat] = [await read.call(), await read.call()];
    const plain = (result) =>
      inspect(result.value[0], { depth: null }).replace(/\b(Postgres)?Interval /g, '');
    expect(plain(repeat)).toBe(plain(first));
    expect(repeat.value).toHaveLength(first.value.length);
  });
}
