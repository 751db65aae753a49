// What must hold of every ready transaction, on any database.

import { Command, steps, success, TimedOut, Timeout } from 'cupric';
import { CommitUnknownError, Idempotent, isConflict, KeyReused } from 'cupric/databases';
import { deferred, rejection } from '../middleware/support.js';
import { misuse, raise } from '../support/common.js';
import { withDriverValues, withRepositories } from './joining.js';
import { named, refused, type Shop } from './shop.js';

export function onAnyDatabase(shop: Shop) {
  const { inTransaction, notes, order, query, write } = shop;

  withRepositories(shop);

  it('commits a success, and then runs its effects', async () => {
    expect(await order().wrap(shop.transaction).call()).toEqual(success('done'));
    expect([await notes(), shop.events]).toEqual([['order'], ['mail']]);
  });

  it('rolls a failure back', async () => {
    expect(
      await order(() => refused)
        .wrap(shop.transaction)
        .call(),
    ).toEqual(refused);
    expect([await notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });

  it('rolls an exception back', async () => {
    const boom = new Error('boom');
    expect(
      await rejection(
        order(() => raise(boom))
          .wrap(shop.transaction)
          .call(),
      ),
    ).toBe(boom);
    expect([await notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });

  it('rolls a cancelled call back', async () => {
    const controller = new AbortController();
    const command = order(() => controller.abort('gone')).wrap(shop.transaction);
    expect(await rejection(command.withSignal(controller.signal).call())).toBe('gone');
    expect([await notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });

  it('throws a COMMIT that fails, and keeps nothing', async () => {
    const command = order(() => query("insert into lines values ('none')").then(shop.note('end')));
    const error = await rejection(command.wrap(shop.transaction).call());
    expect([String(error.cause?.message) + error.message, isConflict(error)]).toEqual([
      expect.stringMatching(/foreign ?key/i),
      false,
    ]);
    expect([await notes(), shop.events]).toEqual([[], ['end', 'undo', 'refund']]);
  });

  it('rolls back only the savepoints that fail, among siblings and at depth', async () => {
    const visit = inTransaction(async (name, children = []) => {
      await write(name);
      shop.transaction.afterCommit(shop.note(`+${name}`));
      shop.transaction.afterRollback(shop.note(`-${name}`));
      await Promise.all(children.map((child) => visit.call(...child)));
      return name.endsWith('!') ? refused : name;
    });
    await visit.call('a', [['b!', [['c'], ['d!']]], ['e', [['f!'], ['g']]], ['h']]);
    expect(await notes()).toEqual(['a', 'e', 'g', 'h']);
    expect(shop.events.join(' ')).toBe('-f! -d! -c -b! +a +e +g +h');
  });

  it('goes on after a statement has failed in a savepoint', async () => {
    const inner = inTransaction(() => write('inner').then(() => write('order')));
    const outer = order(() => rejection(inner.call()).then(() => write('after')));
    await outer.wrap(shop.transaction).call();
    expect([await notes(), shop.events]).toEqual([['after', 'order'], ['mail']]);
  });

  it('refuses a statement beside an open savepoint, whose rollback would take it', async () => {
    const [opened, gate] = [deferred(), deferred()];
    const inner = inTransaction(() => (opened.resolve(), gate.promise.then(() => refused)));
    const outer = inTransaction(async () => {
      const running = inner.call();
      await opened.promise;
      const error = await rejection((async () => write('beside'))());
      gate.resolve();
      await running;
      await write('after');
      return success(error);
    });
    expect((await outer.call()).value).toEqual(misuse(/would land in its savepoint/));
    expect(await notes()).toEqual(['after']);
  });

  it('gives the handle as client inside a transaction, also one begun by with()', async () => {
    const { transaction } = shop;
    const look = Command.from(() => [transaction.client, transaction.current]);
    const { value } = await look.wrap(transaction.with({ isolation: 'serializable' })).call();
    expect(value[0] === value[1] && value[0] !== undefined).toBe(true);
    expect(transaction.current).toBeUndefined();
  });

  it('refuses a write when read only, and allows the next', async () => {
    const readOnly = shop.transaction.with({ readOnly: true });
    expect(await Command.from(notes).wrap(readOnly).call()).toEqual(success([]));
    const error = await rejection(order().wrap(readOnly).call());
    expect(String(error.cause?.message) + error.message).toMatch(/read.?only/);
    await order().wrap(shop.transaction).call();
    expect(await notes()).toEqual(['order']);
  });

  it('ends the wait for a full pool at the deadline, and never runs the command', async () => {
    const release = await shop.fillPool();
    const result = await order().wrap(shop.transaction).wrap(new Timeout(5)).call();
    await release();
    await (
      await shop.fillPool()
    )();
    expect([result.error, await notes(), shop.events]).toEqual([new TimedOut({ ms: 5 }), [], []]);
  });

  it('lets every compensation write, though the failing calls took all the connections', async () => {
    const record = inTransaction(write);
    const fail = inTransaction((name) => {
      shop.transaction.afterRollback(() => record.call(name));
      return refused;
    });
    const names = ['a', 'b', 'c', 'd', 'e', 'f'];
    await Promise.all(names.map((name) => fail.call(name)));
    expect(await notes()).toEqual(names);
  });

  describe('under Idempotent', () => {
    const byFirst = (more = {}, transaction = shop.transaction) =>
      new Idempotent(transaction, { key: (key: string) => key, ...more });
    const count = async () => (await query('select id from cupric_idempotency')).length;

    it.each(['read committed', 'serializable'])(
      'writes once for 20 repeats at once, %s',
      async (isolation) => {
        const idempotent = byFirst({}, shop.transaction.with({ isolation }));
        const command = order(() => ({ at: new Date(7), cents: 5n })).wrap(idempotent);
        const results = await Promise.all(Array.from({ length: 20 }, () => command.call('k')));
        expect(results).toEqual(Array(20).fill(success({ at: new Date(7), cents: 5n })));
        expect([await notes(), shop.events]).toEqual([['order'], ['mail']]);
      },
    );

    it('takes any text as a key, an argument and a value', async () => {
      const text = `'); drop table notes; -- ? $1 \\ \0 \ud800 é ${'x'.repeat(5000)}`;
      const echo = named((key) => (shop.events.push('run'), key)).wrap(byFirst());
      expect([await echo.call(text), await echo.call(text)]).toEqual([
        success(text),
        success(text),
      ]);
      expect((await echo.call(text, 'other')).error).toBeInstanceOf(KeyReused);
      expect([await notes(), shop.events]).toEqual([[], ['run']]);
    });

    it('stores neither a failure nor a success whose outer transaction is rolled back', async () => {
      await order(() => refused)
        .wrap(byFirst())
        .call('k');
      await inTransaction(() =>
        steps(async (step) => (await step(order().wrap(byFirst()).call('k')), refused)),
      ).call();
      expect([await count(), await notes()]).toEqual([0, []]);
      expect(shop.events).toEqual(['undo', 'refund', 'undo', 'refund']);
    });

    it('stores no success whose writes were rolled back while the command ran', async () => {
      const rollingBack = order(() => query('rollback').then(() => 'lost')).wrap(byFirst());
      await rejection(rollingBack.call('k'));
      await rejection(rollingBack.call('k'));
      expect(await order().wrap(byFirst()).call('k')).toEqual(success('done'));
      expect(await notes()).toEqual(['order']);
    });

    it('runs again once a key has expired, and removes the other expired rows', async () => {
      const run = named(shop.note('run'));
      for (const key of ['a', 'b', 'c']) await run.wrap(byFirst()).call(key);
      await query('update cupric_idempotency set expires_at = expires_at - 86400001');
      expect(await run.wrap(byFirst()).call('a', 'other')).toEqual(success());
      await run.wrap(byFirst()).call('a', 'other');
      expect([await count(), shop.events.length]).toEqual([1, 4]);
    });

    it('says so if its table is missing, and can be installed many times at once', async () => {
      await query('drop table cupric_idempotency');
      expect(await rejection(order().wrap(byFirst()).call('k'))).toEqual(misuse(/install\(\)/));
      await Promise.all(Array.from({ length: 6 }, () => byFirst().install()));
      expect(await order().wrap(byFirst()).call('k')).toEqual(success('done'));
    });
  });
}

export function onAnyPostgres(shop: Shop) {
  const { inTransaction, notes, order, query } = shop;
  const swallow = () => query('select 1 / 0').catch(() => 'swallowed');
  const level = Command.from(
    async () => (await query("select current_setting('transaction_isolation') as is"))[0].is,
  );

  withDriverValues(
    shop,
    `1 as i, 2::int8 as b, 1.5::float8 as f, now() as t, current_date as d, 'ab'::bytea as bytes, array[1, 2] as a, '{"__proto__": [1]}'::jsonb as j, null::text as n`,
  );

  it('gives no success after a swallowed error', async () => {
    const error = await rejection(order(swallow).wrap(shop.transaction).call());
    expect(error).toEqual(misuse(/a statement in it failed.*savepoint/s));
    expect([await notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });

  it('says the same of a swallowed error under Idempotent', async () => {
    const idempotent = new Idempotent(shop.transaction, { key: () => 'k' });
    const error = await rejection(order(swallow).wrap(idempotent).call());
    expect(error).toEqual(misuse(/a statement in it failed.*savepoint/s));
    expect([await notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });

  it.each([
    ['rollback', ['later']],
    ['commit', ['later', 'order']],
  ])('gives no success and runs nothing after the command has sent %s', async (sql, kept) => {
    const command = order(() => query(sql).then(() => shop.write('later')));
    const error = await rejection(command.wrap(shop.transaction).call());
    expect(error).toBeInstanceOf(CommitUnknownError);
    expect(error.message).toMatch(/sent its own COMMIT or ROLLBACK.*Return a failure/s);
    expect([await notes(), shop.events]).toEqual([kept, []]);
  });

  it('refuses a handle that was kept after its transaction', async () => {
    const { value } = await inTransaction(() => [shop.transaction.client]).call();
    await rejection((async () => shop.library.query(value[0], "insert into notes values ('a')"))());
    expect(await notes()).toEqual([]);
  });

  it('loses only the savepoint in which an error was swallowed', async () => {
    const inner = order(swallow).wrap(shop.transaction);
    await inTransaction(() => rejection(inner.call()).then(() => shop.write('outer'))).call();
    expect([await notes(), shop.events]).toEqual([['outer'], ['undo', 'refund']]);
  });

  it('has the isolation that it was given, and joins one that has enough', async () => {
    const strict = shop.library.transaction({ isolation: 'serializable' });
    shop.transaction = strict;
    const weaker = strict.with({ isolation: 'repeatable read' });
    const commands = [
      level.wrap(strict),
      level.wrap(weaker),
      level.wrap(weaker).wrap(weaker).wrap(strict),
    ];
    const results = await Promise.all(commands.map((command) => command.call()));
    expect(results.map(({ value }) => value)).toEqual([
      'serializable',
      'repeatable read',
      'serializable',
    ]);
    expect(await rejection(level.wrap(strict).wrap(weaker).call())).toEqual(
      misuse(/expected the isolation level serializable, but .* is repeatable read/),
    );
  });

  it('asks the database for an isolation that it was not given', async () => {
    const inner = level.wrap(shop.transaction.with({ isolation: 'serializable' }));
    const outer = inTransaction(() =>
      query('set transaction isolation level serializable').then(() => inner.call()),
    );
    expect(await outer.call()).toEqual(success('serializable'));
  });
}

/** Starts a call, and resolves once it has written and is waiting for `finish`. */
export async function startOrder(shop: Shop) {
  const [written, gate] = [deferred(), deferred<unknown>()];
  const call = shop
    .order(() => (written.resolve(), gate.promise))
    .wrap(shop.transaction)
    .call();
  await written.promise;
  return { finish: (outcome: unknown) => (gate.resolve(outcome), call) };
}
