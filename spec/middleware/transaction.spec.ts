import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import {
  Command,
  detach,
  failure,
  Retry,
  RollbackError,
  steps,
  success,
  TimedOut,
  Timeout,
  Transaction,
  UnwrapError,
} from 'cupric';
import fc from 'fast-check';
import { misuse } from '../support/common.js';
import { captureWarnings, deferred, Refused, rejection, settle } from './support.js';

// The libraries in spec/integration are well behaved. These take the liberties that others do.
let events: string[];
let warnings: Error[];
let handles: number;
let transaction: Transaction<string>;

async function begin(work) {
  const handle = `tx${++handles}`;
  events.push(`begin ${handle}`);
  try {
    await work(handle);
    events.push(`commit ${handle}`);
  } catch (error) {
    events.push(`rollback ${handle}`);
    throw error;
  }
}

const nested = (_handle, work) => begin(work);
const inTransaction = (fn) => Command.from(fn).wrap(transaction);
const note = (event: string) => () => void events.push(event);
const refused = failure(new Refused());
const boom = new Error('boom');
const explode = () => Promise.reject(boom);

beforeEach(() => {
  events = [];
  handles = 0;
  warnings = captureWarnings();
  transaction = new Transaction(begin);
});

afterEach(() => jest.restoreAllMocks());

it('makes a synchronous command asynchronous, and passes its arguments on', async () => {
  await expect(inTransaction((a, b) => a + b).call(1, 2)).resolves.toEqual(success(3));
  await expect(transaction.call(Command.from(Math.abs), -1)).resolves.toEqual(success(1));
});

it("rolls back when the work swallows an outer call's failed step", async () => {
  const result = await steps((step) =>
    inTransaction(async () => void (await Promise.allSettled([step(async () => refused)]))).call(),
  );
  expect(result).toEqual(refused);
  expect(events).toEqual(['begin tx1', 'rollback tx1']);
});

it.each([
  [[], /expected a function, but received undefined/],
  [[begin, { nested: true }], /option nested expected a function/],
  [[begin, { onAfterCommitError: 'log' }], /option onAfterCommitError expected a function/],
  [[begin, { savepoint: begin }], /expected a known option, but received "savepoint"/],
])('refuses the arguments %p', (args, message) => {
  expect(() => new Transaction(...args)).toThrow(message);
});

it('refuses an effect or an undo that is no function', () => {
  expect(() => transaction.afterCommit(Promise.resolve())).toThrow(/an instance of Promise/);
  expect(() => transaction.unlessRolledBack(undefined)).toThrow(/expected a function/);
});

it('takes no connection for a call that is already cancelled', async () => {
  const command = inTransaction(note('work')).withSignal(AbortSignal.abort('gone'));
  expect(await rejection(command.call())).toBe('gone');
  expect(events).toEqual([]);
});

it('rolls back when a step of an outer call fails inside it', async () => {
  const result = await steps((step) => inTransaction(() => step(refused)).call());
  expect([result, events]).toEqual([refused, ['begin tx1', 'rollback tx1']]);
});

describe('current', () => {
  it('is the handle of its own call and its own Transaction', async () => {
    const other = new Transaction(begin);
    const read = inTransaction(async () => {
      await settle();
      return [transaction.current, other.current, detach(() => transaction.current)];
    });
    const results = await Promise.all([read.call(), read.wrap(other).call()]);
    expect(results.map(({ value }) => value)).toEqual([
      ['tx1', undefined, undefined],
      ['tx3', 'tx2', undefined],
    ]);
    expect(transaction.current).toBeUndefined();
  });

  it('is misuse in work that outlives the transaction, where a new use begins afresh', async () => {
    let resume;
    await inTransaction(() => void (resume = AsyncResource.bind((fn) => fn()))).call();
    expect(() => resume(() => transaction.current)).toThrow(/its transaction has ended/);
    expect(() => resume(() => transaction.afterCommit(String))).toThrow(/has ended/);
    const read = inTransaction(() => transaction.current);
    expect(await resume(() => read.call())).toEqual(success('tx2'));
  });
});

describe('a library that', () => {
  it('calls work in the context of another call does not mix them up', async () => {
    let elsewhere;
    const controller = new AbortController();
    transaction = new Transaction((work) =>
      elsewhere ? elsewhere(() => begin(work)) : begin(work),
    );
    const gate = deferred();
    const first = inTransaction(() => {
      elsewhere = AsyncResource.bind((fn) => fn());
      return gate.promise;
    });
    const pending = rejection(first.withSignal(controller.signal).call());
    controller.abort();
    const second = inTransaction(function () {
      return [transaction.current, this.signal.aborted];
    });
    expect(await second.call()).toEqual(success(['tx2', false]));
    gate.resolve();
    await pending;
  });

  it('keeps its handle in an async context of its own still finds it', async () => {
    const own = new AsyncLocalStorage();
    transaction = new Transaction((work) => own.run('session', work, undefined));
    expect(await inTransaction(() => own.getStore()).call()).toEqual(success('session'));
  });

  it.each([
    ['wraps', (cause) => Promise.reject(new Error('rolled back', { cause }))],
    ['quotes', (cause) => Promise.reject(new Error(`rolled back: ${cause.message}`))],
    ['swallows', () => {}],
  ])('%s what work threw changes no outcome', async (_verb, onError) => {
    transaction = new Transaction((work) => begin(work).catch(onError));
    expect(await inTransaction(() => refused).call()).toBe(refused);
    expect(await rejection(inTransaction(explode).call())).toBe(boom);
    expect(warnings).toEqual([]);
  });

  it('fails to roll back has that reported, and the failure stands', async () => {
    transaction = new Transaction((work) => work('tx').catch(explode));
    expect(await inTransaction(() => refused).call()).toBe(refused);
    expect(warnings.map(({ cause }) => cause)).toEqual([boom]);
  });

  it('cannot connect has its exception thrown', async () => {
    transaction = new Transaction(explode);
    expect(await rejection(inTransaction(note('work')).call())).toBe(boom);
    expect(events).toEqual([]);
  });

  it('calls work again has the run before undone, and its effects dropped', async () => {
    transaction = new Transaction((work) => work('first').then(() => work('second')));
    const result = await inTransaction(function () {
      const handle = transaction.current;
      this.step(note(`charge ${handle}`), { undo: note(`refund ${handle}`) });
      this.step(0, { undo: transaction.unlessRolledBack(note(`release ${handle}`)) });
      transaction.afterCommit(note(`mail ${handle}`));
      return handle;
    }).call();
    expect(result).toEqual(success('second'));
    expect(events).toEqual(['charge first', 'refund first', 'charge second', 'mail second']);
  });

  it('retries on an exception sees the exception itself', async () => {
    transaction = new Transaction((work) => begin(work).catch((e) => e === boom && begin(work)));
    const result = await inTransaction(() => (handles === 1 ? explode() : 'done')).call();
    expect(result).toEqual(success('done'));
  });

  it('retries a failure whose call was cancelled meanwhile gives the reason', async () => {
    const controller = new AbortController();
    transaction = new Transaction((work) =>
      begin(work).catch(() => (controller.abort('gone'), begin(work))),
    );
    const command = inTransaction(() => refused).withSignal(controller.signal);
    expect(await rejection(command.call())).toBe('gone');
  });

  it('retries on anything does not bury an undo that failed', async () => {
    transaction = new Transaction((work) => begin(work).catch(() => begin(work)));
    const call = inTransaction(async function () {
      this.step(note('charge'), { undo: explode });
      return handles === 1 ? refused : 'done';
    }).call();
    expect(await rejection(call)).toBeInstanceOf(RollbackError);
    expect(events).toEqual(['begin tx1', 'charge', 'rollback tx1', 'begin tx2', 'rollback tx2']);
  });

  it.each([refused, success()])(
    'does not wait for work is misuse, also if work ends first',
    async (result) => {
      transaction = new Transaction((work) => (work('tx'), settle()));
      await expect(inTransaction(() => result).call()).rejects.toThrow(/call work and wait for it/);
    },
  );

  it('never calls work is misuse, and cannot call it later', async () => {
    let kept;
    transaction = new Transaction(async (work) => void (kept = work));
    await expect(inTransaction(note('work')).call()).rejects.toThrow(/expected begin to call work/);
    await expect(kept('tx')).rejects.toThrow(/expected begin to call work/);
    expect(events).toEqual([]);
  });

  it.each([
    ['resolves', async () => {}, /expected begin to call work and wait for it/],
    ['rejects', explode, /boom/],
  ])('%s before work ends gives no success, and loses no undo', async (_verb, end, message) => {
    transaction = new Transaction((work) => (work('tx'), end()));
    const call = inTransaction(async function () {
      await this.step(settle, { undo: note('undo') });
      expect(() => transaction.current).toThrow(/has ended/);
      events.push('lost its handle');
    }).call();
    await expect(call).rejects.toThrow(message);
    expect(events).toEqual(['lost its handle', 'undo']);
  });

  it('fails to commit gives a RollbackError if an undo fails too', async () => {
    transaction = new Transaction((work) => work('tx').then(explode));
    const call = inTransaction(function () {
      this.step(0, { undo: async () => refused });
    }).call();
    const error = await rejection(call);
    expect([error.name, error.cause, error.errors]).toEqual([
      'RollbackError',
      boom,
      [refused.error],
    ]);
  });
});

describe('an inner use', () => {
  it.each([
    ['a failure', () => refused, refused.error],
    ['an exception', explode, boom],
  ])('with %s that the outer handles is misuse', async (_kind, end, cause) => {
    const inner = inTransaction(function hold() {
      return end();
    });
    const outer = inTransaction(async function lend() {
      this.step(0, { undo: note('undo') });
      await inner.call().catch(String);
    });
    const error = await rejection(outer.call());
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toMatch(/^lend: .* hold failed inside its transaction.*nested/s);
    expect([error.cause, events]).toEqual([cause, ['begin tx1', 'undo', 'rollback tx1']]);
  });

  it('that nobody awaits is waited for', async () => {
    const inner = inTransaction(() => settle().then(() => refused));
    await expect(inTransaction(() => void inner.call()).call()).rejects.toThrow(/nested/);
  });

  it('ends its savepoint before the outer rolls back', async () => {
    transaction = new Transaction(begin, { nested });
    const inner = inTransaction(settle);
    await inTransaction(() => (void inner.call(), refused)).call();
    expect(events).toEqual(['begin tx1', 'begin tx2', 'commit tx2', 'rollback tx1']);
  });

  it('whose savepoint cannot be rolled back keeps the outer from committing', async () => {
    transaction = new Transaction(begin, { nested: (handle, work) => work(handle).catch(explode) });
    const inner = inTransaction(function hold() {
      return refused;
    });
    const outer = inTransaction(async function lend() {
      return (await inner.call()).status;
    });
    const error = await rejection(outer.call());
    expect([error.message, error.cause, events]).toEqual([
      'lend was rolled back, since the savepoint of hold could not be.',
      boom,
      ['begin tx1', 'rollback tx1'],
    ]);
  });

  it('can use the transaction in an undo, after its savepoint could not be released', async () => {
    let releases = 0;
    transaction = new Transaction(begin, {
      nested: (handle, work) => work(`${handle}.sp`).then(() => (releases++ ? 0 : explode())),
    });
    const record = inTransaction(() => void events.push(`undo in ${transaction.current}`));
    const inner = inTransaction(function () {
      this.step(0, { undo: () => record.call() });
    });
    await inTransaction(() => inner.call().catch(String)).call();
    expect(events).toEqual(['begin tx1', 'undo in tx1.sp', 'commit tx1']);
  });

  it('leaves retrying to the Retry around the outermost use', async () => {
    const retry = new Retry({ attempts: 5, when: (error) => error === boom });
    const inner = inTransaction(() => (events.push('inner'), handles === 1 ? explode() : 'done'));
    const outer = inTransaction(() => inner.wrap(retry).call()).wrap(retry);
    expect(await outer.call()).toEqual(success('done'));
    expect(events.join()).toBe('begin tx1,inner,rollback tx1,begin tx2,inner,commit tx2');
  });

  it('keeps the effects of exactly the savepoints that commit, in any tree', async () => {
    transaction = new Transaction(begin, { nested });
    const { tree } = fc.letrec((tie) => ({
      tree: fc.record({
        fails: fc.boolean(),
        children: fc.oneof(
          { maxDepth: 3 },
          fc.constant([]),
          fc.array(tie('tree'), { maxLength: 3 }),
        ),
      }),
    }));
    const kept = ({ fails, children }, path: string) =>
      fails ? [] : [path, ...children.flatMap((child, index) => kept(child, path + index))];
    const property = fc.asyncProperty(tree, async (root) => {
      const effects: string[] = [];
      const visit = inTransaction(async ({ fails, children }, path) => {
        transaction.afterCommit(() => effects.push(path));
        await Promise.all(children.map((child, index) => visit.call(child, path + index)));
        return fails ? refused : path;
      });
      await visit.call(root, '/');
      expect(effects).toEqual(kept(root, '/'));
    });
    await fc.assert(property, { seed: 6 });
  });
});

describe('afterCommit', () => {
  it('runs effects in order after the outermost commit, before the call returns', async () => {
    const inner = inTransaction(() => transaction.afterCommit(() => settle().then(note('first'))));
    await inTransaction(async () => {
      await inner.call();
      transaction.afterCommit(note('second'));
    }).call();
    expect(events).toEqual(['begin tx1', 'commit tx1', 'first', 'second']);
  });

  it('starts an effect at once outside a transaction', () => {
    transaction.afterCommit(note('mail'));
    expect(events).toEqual(['mail']);
  });

  it('keeps the success and runs the effects when cancellation comes during COMMIT', async () => {
    const controller = new AbortController();
    transaction = new Transaction((work) => work('tx').then(() => controller.abort()));
    const command = inTransaction(() => {
      transaction.afterCommit(() => steps((step) => step(note('mail'))));
    });
    expect(await command.withSignal(controller.signal).call()).toEqual(success());
    expect(events).toEqual(['mail']);
  });

  const troubled = () => {
    for (const effect of [explode, () => refused, note('last')]) transaction.afterCommit(effect);
    return 'done';
  };

  it('reports an exception or a failure, and goes on', async () => {
    const reported: unknown[] = [];
    transaction = new Transaction(begin, { onAfterCommitError: (error) => reported.push(error) });
    expect(await inTransaction(troubled).call()).toEqual(success('done'));
    expect(reported).toEqual([boom, expect.any(UnwrapError)]);
    expect([reported[1].result, events.at(-1), warnings]).toEqual([refused, 'last', []]);
  });

  it('reports one that gives a command and does not call it', async () => {
    const reported: unknown[] = [];
    transaction = new Transaction(begin, { onAfterCommitError: (error) => reported.push(error) });
    const mail = Command.from(function mail() {});
    await inTransaction(() => transaction.afterCommit(() => mail.curry())).call();
    expect(reported).toEqual([misuse(/expected work that was done.*\nCall it inside the effect/)]);
  });

  it.each([
    [undefined, 'An effect or a deferred undo, after its commit, threw: boom'],
    [explode, 'onAfterCommitError threw: boom'],
  ])('warns when the handler is %p', async (onAfterCommitError, message) => {
    transaction = new Transaction(begin, { onAfterCommitError });
    expect(await inTransaction(troubled).call()).toEqual(success('done'));
    await settle();
    expect(warnings).toHaveLength(2);
    expect(warnings[0].message).toBe(message);
  });
});

describe('unlessRolledBack', () => {
  const release = (value) => void events.push(`release ${value} in ${transaction.current}`);

  it('is a plain undo outside a transaction, and its failure counts', () => {
    const fail = (undo) => steps((step) => (step(7, { undo }), refused));
    fail(transaction.unlessRolledBack(release));
    expect(events).toEqual(['release 7 in undefined']);
    expect(() => fail(transaction.unlessRolledBack(() => refused))).toThrow(RollbackError);
  });

  it('serves every call when it is made once, outside them', async () => {
    const undo = transaction.unlessRolledBack(release);
    const hold = inTransaction(function (value, end) {
      this.step(value, { undo });
      return end;
    });
    await hold.call('rolled back', refused);
    await steps(async (step) => step(hold.call('committed', 0)).then(() => refused));
    expect(events.filter((event) => event.startsWith('release'))).toEqual([
      'release committed in undefined',
    ]);
  });

  it('drops the undo of an outer step that wrote inside the transaction', async () => {
    await steps((step) =>
      inTransaction(() => {
        step(7, { undo: transaction.unlessRolledBack(release) });
        return refused;
      }).call(),
    );
    expect(events).toEqual(['begin tx1', 'rollback tx1']);
  });

  it('runs for a committed write whose result a later transaction took over', async () => {
    const undo = transaction.unlessRolledBack(note('release'));
    const hold = inTransaction(() => steps((step) => step(7, { undo })));
    await steps(async () => {
      const held = await hold.call();
      return inTransaction(() => steps((step) => (step(held), refused))).call();
    });
    expect(events).toContain('release');
  });

  it('follows the savepoint of the write, when it was made around it', async () => {
    transaction = new Transaction(begin, { nested });
    await inTransaction(async () => {
      const undo = transaction.unlessRolledBack(release);
      await inTransaction(() => steps((step) => (step(7, { undo }), refused))).call();
    }).call();
    expect(events).toEqual(['begin tx1', 'begin tx2', 'rollback tx2', 'commit tx1']);
  });
});

describe('a guarded undo under Retry', () => {
  const retry = new Retry({ attempts: 2, when: () => true });
  const holdWith = (release, failures = 1) =>
    Command.from(async function () {
      await this.step(note('hold'), { undo: transaction.unlessRolledBack(release) });
      return failures-- > 0 ? refused : 'held';
    })
      .wrap(retry)
      .wrap(transaction);

  it("runs before the next attempt, so that it does not erase that one's write", async () => {
    const release = () => settle().then(() => events.push(`release in ${transaction.current}`));
    expect(await holdWith(release).call()).toEqual(success('held'));
    expect(events).toEqual(['begin tx1', 'hold', 'release in tx1', 'hold', 'commit tx1']);
  });

  it.each([
    ['throws', explode, boom],
    ['fails', () => failure('stuck'), 'stuck'],
  ])(
    'that %s prevents the commit, and is not missed after a rollback',
    async (_, release, cause) => {
      expect([await holdWith(release, 2).call(), warnings]).toEqual([refused, []]);
      events.length = 0;
      const thrown = await rejection(holdWith(release).call());
      expect(thrown.message).toMatch(/was rolled back, since a guarded undo in .* failed/);
      expect([thrown.cause, events]).toEqual([
        cause,
        ['begin tx2', 'hold', 'hold', 'rollback tx2'],
      ]);
    },
  );

  it('is still dropped if the Retry is around the transaction', async () => {
    const undo = transaction.unlessRolledBack(note('release'));
    await inTransaction(() => steps((step) => (step(0, { undo }), refused)))
      .wrap(retry)
      .call();
    expect(events).not.toContain('release');
  });
});

describe('afterRollback', () => {
  const charge = (...refunds) => refunds.forEach((refund) => transaction.afterRollback(refund));

  it('runs after the rollback, last first, detached from transaction and signal', async () => {
    const controller = new AbortController();
    const look = Command.from(async function () {
      await settle();
      events.push(`second: ${transaction.current}, ${this.signal.aborted}`);
    });
    const command = inTransaction(() => {
      charge(note('first'), () => look.call());
      controller.abort('gone');
    });
    expect(await rejection(command.withSignal(controller.signal).call())).toBe('gone');
    expect(events).toEqual(['begin tx1', 'rollback tx1', 'second: undefined, false', 'first']);
  });

  it('is dropped by the commit, so that middleware which throws later refunds nothing', async () => {
    const command = inTransaction(() => charge(note('refund')));
    const call = command.wrap((next) => next.call().then(explode)).call();
    expect([await rejection(call), events]).toEqual([boom, ['begin tx1', 'commit tx1']]);
  });

  it('runs for an inner use that succeeded, if the outer one then fails', async () => {
    const inner = inTransaction(() => charge(note('refund')));
    await inTransaction(() => inner.call().then(() => refused)).call();
    expect(events).toEqual(['begin tx1', 'rollback tx1', 'refund']);
  });

  it('runs before the next attempt of a Retry', async () => {
    const command = inTransaction(() => (charge(note('refund')), handles === 1 ? refused : 0));
    await command.wrap(new Retry({ attempts: 2, when: () => true })).call();
    expect(events).toEqual(['begin tx1', 'rollback tx1', 'refund', 'begin tx2', 'commit tx2']);
  });

  it('runs for an attempt that the library has given up', async () => {
    transaction = new Transaction((work) => work('first').then(() => work('second')));
    await inTransaction(() => charge(note(`refund ${transaction.current}`))).call();
    expect(events).toEqual(['refund first']);
  });

  it.each([
    ['a failure', () => refused, { result: refused }],
    ['an exception', () => Promise.reject('why'), { cause: 'why' }],
  ])(
    'that fails after %s gives a RollbackError, and the rest still run',
    async (_, end, origin) => {
      const call = inTransaction(
        () => (charge(note('refund'), () => refused, explode), end()),
      ).call();
      const error = await rejection(call);
      expect(error).toBeInstanceOf(RollbackError);
      expect(error).toMatchObject({ errors: [boom, refused.error], ...origin });
      expect(events.at(-1)).toBe('refund');
    },
  );

  it('that fails for a savepoint is reported, and does not hide the commit', async () => {
    const reported: unknown[] = [];
    transaction = new Transaction(begin, { nested, onAfterCommitError: (e) => reported.push(e) });
    const inner = inTransaction(() => (charge(explode), refused));
    expect(await inTransaction(() => inner.call().then(() => 7)).call()).toEqual(success(7));
    expect(reported).toEqual([expect.objectContaining({ name: 'RollbackError', errors: [boom] })]);
  });

  it('is misuse outside a transaction, or with no function', () => {
    expect(() => charge(String)).toThrow(/expected an open transaction, but there is none/);
    expect(() => charge(Promise.resolve())).toThrow(/expected a function/);
  });
});

describe('a deadline', () => {
  it.each([
    ['comes', begin, ['begin tx1', 'rollback tx1']],
    ['never comes', explode, []],
  ])('ends the wait for a connection that %s', async (_verb, late, expected) => {
    const free = deferred();
    transaction = new Transaction((work) => free.promise.then(() => late(work)));
    const result = await inTransaction(note('work')).wrap(new Timeout(1)).call();
    free.resolve();
    await settle();
    expect([result.error, events, warnings]).toEqual([new TimedOut({ ms: 1 }), expected, []]);
  });

  it('ends the wait for effects, which run on', async () => {
    const [controller, sent] = [new AbortController(), deferred()];
    const command = inTransaction(() => {
      transaction.afterCommit(() => (controller.abort(), sent.promise));
      transaction.afterCommit(note('second'));
      return 7;
    });
    expect(await command.withSignal(controller.signal).call()).toEqual(success(7));
    expect(events).not.toContain('second');
    sent.resolve();
    await settle();
    expect(events.at(-1)).toBe('second');
  });
});

it('reports a failed rollback also after an exception with no message', async () => {
  transaction = new Transaction((work) => work('tx').catch(explode));
  await rejection(inTransaction(() => Promise.reject(new Error(''))).call());
  expect(warnings.map(({ cause }) => cause)).toEqual([boom]);
});
