// Where undos meet attempts, savepoints, cancellation and Idempotent, on a real database with one connection.

import { PGlite } from '@electric-sql/pglite';
import {
  Command,
  currentCall,
  failure,
  layerTraits,
  MapCommand,
  Middleware,
  parallel,
  pipeline,
  Result,
  Retry,
  RollbackError,
  steps,
  Timeout,
  Transaction,
} from 'cupric';
import { Idempotent, pgliteTransaction } from 'cupric/databases';
import { captureWarnings } from '../middleware/support.js';
import { deferred, later, raise, thrownBy } from '../support/common.js';
import { named } from './shop.js';

const db = new PGlite();
const transaction = pgliteTransaction(db);
const idempotent = new Idempotent(transaction, { key: (id) => id });
const sql = (text, ...values) => transaction.client.query(text, values);
const holds = async () =>
  (await db.query('select id from holds order by 1')).rows.map(({ id }) => id);
const insert = (id) => sql('insert into holds values ($1)', id);
const remove = (id) => sql('delete from holds where id = $1', id);
const guarded = (undo) => transaction.unlessRolledBack(undo);
const inTransaction = (fn) => Command.from(fn).wrap(transaction);
/** Gives a function that fails this often, and then succeeds. */
const busy = (times) => () => (times-- > 0 ? failure('busy') : 'ok');

let log, warnings;
const note = (line) => () => void log.push(line);

beforeAll(async () => {
  await db.exec('create table holds (id text)');
  await idempotent.install();
});
beforeEach(async () => {
  await db.exec('delete from holds; delete from cupric_idempotency');
  [log, warnings] = [[], captureWarnings()];
});
afterEach(() => {
  jest.restoreAllMocks();
  expect(warnings).toEqual([]);
});
afterAll(() => db.close());

const twice = (call) => async (next) => {
  const first = await call(next);
  return first.isSuccess() ? first : call(next);
};
const retry = new Retry({ attempts: 2, when: () => true });
const bookWith = (pay, undo = () => remove('12A')) =>
  Command.from(async function book() {
    await this.step(() => insert('12A'), { undo: guarded(undo) });
    return pay();
  });

describe.each([
  ['Retry', retry],
  ["a user's own retry", twice((next) => next.call())],
  ['one that skips', twice((next) => next.skip(0).call())],
  [
    'one that forks',
    twice((next) => currentCall().fork({ signal: new AbortController().signal }).call(next)),
  ],
])('inside a transaction, under %s', (_, layer) => {
  const run = (command) => command.wrap(layer).wrap(transaction).call();

  it('a guarded undo does not erase what the next attempt writes', async () => {
    await run(bookWith(busy(1)));
    expect(await holds()).toEqual(['12A']);
  });

  it('nor does that of the last attempt erase a fallback', async () => {
    const book = bookWith(busy(2)).wrap(layer);
    await inTransaction(async () => (await book.call(), insert('12A'))).call();
    expect(await holds()).toEqual(['12A']);
  });

  it('a guarded undo that fails prevents the commit', async () => {
    const thrown = await thrownBy(() => run(bookWith(busy(1), () => raise('stuck'))));
    expect([thrown.cause, await holds()]).toEqual(['stuck', []]);
  });

  it('a guarded undo may use the transaction again', async () => {
    await run(bookWith(busy(1), () => inTransaction(remove).call('12A')));
    expect(await holds()).toEqual(['12A']);
  });

  it("a guarded undo waits for a sibling's savepoint", async () => {
    const pay = busy(1);
    let opened;
    const book = bookWith(() => opened.promise.then(pay));
    const audit = inTransaction(async () => (opened.resolve(), await later(), sql('select 1')));
    const both = Command.from(() => {
      opened = deferred();
      return parallel([() => book.call(), () => audit.call()]);
    });
    expect([(await run(both)).status, await holds()]).toEqual(['success', ['12A']]);
  });

  const holdSeat = (pay, release) =>
    inTransaction(async () => (log.push('hold'), transaction.afterRollback(release), pay()));

  it("a savepoint's compensation runs before the next attempt, in the transaction", async () => {
    await run(holdSeat(busy(1), () => (log.push('release'), insert('released'))));
    expect([log, await holds()]).toEqual([['hold', 'release', 'hold'], ['released']]);
  });

  it("the last attempt's compensation runs after the rollback, so its record stays", async () => {
    let count = 0;
    await run(holdSeat(busy(2), () => insert(`release ${++count}`)));
    expect(await holds()).toEqual(['release 2']);
  });

  it('a compensation that fails ends the attempts', async () => {
    const thrown = await thrownBy(() => run(holdSeat(busy(1), () => raise('stuck'))));
    expect([thrown instanceof RollbackError, thrown.errors, log]).toEqual([
      true,
      ['stuck'],
      ['hold'],
    ]);
  });

  it('the undos that Idempotent holds run before the next attempt', async () => {
    const pay = busy(1);
    const hold = named(function () {
      this.step(note('hold'), { undo: note('release') });
    }).wrap(idempotent);
    await run(inTransaction(async () => (await hold.call('k'), pay())));
    expect(log).toEqual(['hold', 'release', 'hold']);
  });

  it("another call's compensation is left for the end", async () => {
    const pay = Command.from(busy(1)).wrap(layer);
    await inTransaction(async () => {
      await holdSeat(busy(1), note('release')).call();
      log.push((await pay.call()).value);
    }).call();
    expect(log).toEqual(['hold', 'ok', 'release']);
  });
});

describe('a layer that makes one attempt', () => {
  const passOn = (traits) =>
    new (class Retry extends Middleware {
      [layerTraits] = traits;
      process = (next) => next.call();
    })();

  it.each([
    ['at once if it says that it repeats', { repeats: true }, ['undo', 'end']],
    ['after the commit otherwise, whatever its name', {}, ['end', 'undo']],
  ])('has a guarded undo run %s', async (_, traits, order) => {
    const book = bookWith(busy(1), note('undo')).wrap(passOn(traits));
    await inTransaction(async () => (await book.call(), log.push('end'))).call();
    expect(log).toEqual(order);
  });
});

it('compensates before a database library begins the work again', async () => {
  const again = new Transaction(async (work) => (await work('first'), work('second')));
  await Command.from(() => (log.push('hold'), again.afterRollback(note('release'))))
    .wrap(again)
    .call();
  expect(log).toEqual(['hold', 'release', 'hold']);
});

describe('an unguarded undo', () => {
  const takeWith = (end = () => {}, name = 'take') =>
    named(async function () {
      await this.step(() => remove('a'), { undo: () => insert('a') });
      await end();
    }, name);
  beforeEach(() => insert('a'));

  it.each([
    ['a transaction', (command) => command.wrap(transaction)],
    ['a savepoint', (command) => command.wrap(transaction).wrap(transaction)],
  ])('runs before the rollback of %s that is cancelled in its last step', async (_, wrap) => {
    const controller = new AbortController();
    const take = wrap(takeWith(() => controller.abort('gone'))).withSignal(controller.signal);
    expect([await thrownBy(() => take.call()), await holds()]).toEqual(['gone', ['a']]);
  });

  it('is reported once if it uses the database after its write was rolled back', async () => {
    const take = takeWith(undefined, 'takeOnce').wrap(idempotent);
    const order = inTransaction(async () => (await take.call('k'), failure()));
    await order.call();
    await order.call();
    expect(warnings.splice(0)).toMatchObject([
      { code: 'CUPRIC_UNSOUND', message: expect.stringMatching(/^takeOnce: .*unlessRolledBack/s) },
    ]);
  });

  it('is reported too if its step got the value of an earlier write', async () => {
    const take = named(async function () {
      this.step(await remove('a'), { undo: () => insert('a'), final: true });
      return failure();
    }, 'takeFirst');
    await take.wrap(transaction).call();
    expect(warnings.splice(0)).toMatchObject([{ message: expect.stringMatching(/^takeFirst/) }]);
  });

  it('may record the refund of a step that wrote nothing', async () => {
    const pay = named(async function () {
      await insert('order');
      await this.step(later, { undo: () => insert('refund') });
    }).wrap(idempotent);
    await inTransaction(async () => (await pay.call('k'), failure())).call();
    expect(await holds()).toEqual(['a', 'refund']);
  });
});

describe('the undo of a step whose result Idempotent has stored', () => {
  const hold = named(async (id) => (log.push('hold'), void (await insert(id)))).wrap(idempotent);
  class Hold extends Command.define({}) {
    middleware = [retry, idempotent];
    process = async (id) => void (await insert(id));
  }
  const checkOutWith = (work, pay, undo = () => remove('a')) =>
    Command.from(async function () {
      await this.step(work, { undo });
      return pay();
    });

  it.each([
    ['as it is', () => hold.call('a')],
    ['through other layers', () => hold.wrap(retry).wrap(new Timeout(60_000)).call('a')],
    ['through a defined command', () => new Hold().call('a')],
    ['through map', async () => (await hold.call('a')).map(String)],
    ['through parallel', () => parallel([() => hold.call('a')])],
    ['through Result.all', async () => Result.all([await hold.call('a')])],
    ['through a MapCommand', () => new MapCommand(hold).call(['a'])],
  ])('lets a repeat run again: %s', async (_, work) => {
    const checkOut = checkOutWith(work, busy(1));
    await checkOut.call();
    expect([(await checkOut.call()).status, await holds()]).toEqual(['success', ['a']]);
  });

  it('does so in a pipeline', async () => {
    const checkOut = pipeline('checkOut')
      .pipe('hold', hold, { undo: () => remove('a') })
      .pipe('pay', busy(1));
    await checkOut.call('a');
    expect([(await checkOut.call('a')).status, await holds()]).toEqual(['success', ['a']]);
  });

  it.each([
    ['an unguarded', () => remove('a')],
    ['a guarded', guarded(() => remove('a'))],
  ])('does so between two attempts in one transaction, after %s undo', async (_, undo) => {
    const checkOut = checkOutWith(() => hold.call('a'), busy(1), undo);
    await checkOut
      .wrap(twice((next) => next.call()))
      .wrap(transaction)
      .call();
    expect([log, await holds()]).toEqual([['hold', 'hold'], ['a']]);
  });

  it.each([
    ['has failed', () => raise('stuck')],
    ['has been rolled back', () => remove('a')],
    ['has been dropped by its guard', guarded(() => remove('a'))],
  ])('keeps an earlier success if the undo %s', async (_, undo) => {
    await hold.call('a');
    await checkOutWith(() => hold.call('a'), busy(1), undo)
      .wrap(transaction)
      .call()
      .catch(() => {});
    await hold.call('a');
    expect([log, await holds()]).toEqual([['hold'], ['a']]);
  });

  it.each([
    ['fails', busy(1)],
    ['is aborted', () => sql('select 1 / 0')],
  ])(
    'forgets an earlier success that was undone elsewhere, in a transaction that %s',
    async (_, end) => {
      await hold.call('a');
      const checkOut = checkOutWith(() => hold.call('a'), end, note('release')).wrap(transaction);
      expect(await checkOut.call().catch((thrown) => thrown)).not.toBeInstanceOf(RollbackError);
      await hold.call('a');
      expect(log).toEqual(['hold', 'release', 'hold']);
    },
  );

  it('keeps a success that the step has only read, or that has no undo', async () => {
    await checkOutWith(
      async () => void (await hold.call('a')),
      busy(1),
      () => {},
    ).call();
    await steps(async (step) => (await step(hold.call('a')), failure()));
    await hold.call('a');
    expect(log).toEqual(['hold']);
  });

  it('leaves a success alone that another call has stored since', async () => {
    const undo = () => db.exec('update cupric_idempotency set expires_at = expires_at + 1');
    await checkOutWith(() => hold.call('a'), busy(1), undo).call();
    await hold.call('a');
    expect(log).toEqual(['hold']);
  });
});

describe('a call that is cancelled after its commit', () => {
  it.each([
    [
      'guarded undo',
      (work) => steps((step) => (step(() => 1, { undo: guarded(work) }), failure())),
    ],
    [
      'compensation',
      (work) => inTransaction(() => (transaction.afterRollback(work), failure())).call(),
    ],
  ])('waits for a %s, and not for the effects after it', async (_, leave) => {
    const controller = new AbortController();
    const slowEffect = deferred();
    const command = inTransaction(async () => {
      await leave(async () => {
        controller.abort();
        await sql('select pg_sleep(0.01)');
        await new Promise(setImmediate);
        log.push('taken back');
      });
      transaction.afterCommit(() => slowEffect.promise);
    });
    expect(await command.withSignal(controller.signal).call()).toBePassingResult();
    expect(log).toEqual(['taken back']);
    slowEffect.resolve();
  });
});
