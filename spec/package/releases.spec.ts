// What holds between this source and frozen builds of 0.1.0 and 0.2.0, loaded into one process.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import * as core from 'cupric';
import * as http from 'cupric/http';
import * as released from '../fixtures/release-0.1.0.cjs';
import * as second from '../fixtures/release-0.2.0.cjs';
import { later, raise, thrownBy } from '../support/common.js';
import { root } from '../support/shell.js';

const current = { ...core, ...http };

describe.each([
  ['0.1.0 outside', released, current],
  ['0.1.0 inside', current, released],
  ['0.2.0 outside', second, current],
  ['0.2.0 inside', current, second],
])('with %s', (_, outer, inner) => {
  let log;
  beforeEach(() => (log = []));
  const undo = (name) => void log.push(`undo ${name}`);
  const holdIn = ({ Command }) =>
    Command.from(async function (name) {
      return this.step(() => later(name), { undo });
    });
  const transactionOf = ({ Transaction }) =>
    new Transaction((work) =>
      work('handle').then(
        () => log.push('commit'),
        (exception) => (log.push('rollback'), raise(exception)),
      ),
    );

  it("stops at the other's failure, and runs its undos", async () => {
    const refuse = inner.Command.from(async () => inner.failure('no'));
    const result = await outer.steps(async (step) => {
      step('own', { undo });
      await step(() => holdIn(inner).call('inner'));
      await step(() => refuse.call());
      log.push('went on');
    });
    expect([result.error, log]).toEqual(['no', ['undo inner', 'undo own']]);
  });

  it('runs a long list of undos in order, however the copies alternate', async () => {
    const descend = (depth) =>
      (depth % 3 ? inner : outer).steps((step) => {
        step(depth, { undo: () => (depth === 150 ? outer.failure('stuck') : log.push(depth)) });
        if (depth < 200) step(() => descend(depth + 1));
      });
    const thrown = await thrownBy(() =>
      outer.steps((step) => (step(descend(1)), step(outer.failure()))),
    );
    const expected = Array.from({ length: 200 }, (_, index) => 200 - index).filter(
      (n) => n !== 150,
    );
    expect(log).toEqual(expected);
    expect(thrown).toBeInstanceOf(inner.RollbackError);
    expect(thrown.message).toMatch(/stuck/);
  });

  it("runs the other's middleware, with its steps, in a scope of its own", async () => {
    class Guard extends inner.Middleware {
      async process(next, end) {
        await this.step(() => next.call('wrapped'), { undo: () => undo('guard') });
        log.push(this.signal.reason);
        try {
          await this.step(end, { mapError: async (error) => error, catch: () => undefined });
        } catch (exception) {
          if (!inner.isStepSentinel(exception)) log.push(`caught ${exception}`);
        }
        this.step(() => inner.failure('second'));
      }
    }
    const guarded = holdIn(outer).wrap(new Guard());
    expect((await guarded.call(() => raise('boom'))).error).toBe('second');
    expect(log).toEqual([undefined, 'caught boom', 'undo guard', 'undo wrapped']);
    expect(await (await guarded.call(async () => outer.failure('first'))).error).toBe('first');
  });

  it("passes a signal in, and the other's Timeout cancels it", async () => {
    const wait = ({ Command }) =>
      Command.from(async function () {
        const { signal } = this;
        await new Promise((_, reject) =>
          signal.addEventListener('abort', () => reject(signal.reason)),
        );
      });
    const controller = new AbortController();
    const cancelled = outer.Command.from(() => wait(inner).call())
      .withSignal(controller.signal)
      .call();
    controller.abort('gone');
    await expect(cancelled).rejects.toBe('gone');
    expect((await wait(outer).wrap(new inner.Timeout(1)).call()).error).toBeInstanceOf(
      outer.TimedOut,
    );
  });

  it("shares a transaction with the other's commands and undos", async () => {
    const transaction = transactionOf(outer);
    const write = inner.Command.from(async function () {
      log.push(transaction.current);
      transaction.afterCommit(() => log.push('mail'));
      this.step('row', { undo: transaction.unlessRolledBack(undo) });
    }).wrap(transaction);
    const order = outer.Command.from(async function (end) {
      await this.step(() => write.call());
      return end;
    }).wrap(transaction);
    expect((await order.call(1)).value).toBe(1);
    expect((await order.call(inner.failure('no'))).error).toBe('no');
    expect(log).toEqual(['handle', 'commit', 'mail', 'handle', 'rollback']);
  });

  it("does not retry inside the other's transaction once that cannot commit", async () => {
    const transaction = transactionOf(outer);
    const refuse = inner.Command.from(() => (log.push('attempt'), inner.failure('no')))
      .wrap(transaction)
      .wrap(new inner.Retry({ attempts: 3, when: () => true }));
    expect(
      (
        await outer.Command.from(() => refuse.call())
          .wrap(transaction)
          .call()
      ).error,
    ).toBe('no');
    expect(log).toEqual(['attempt', 'rollback']);
  });

  it("lets a sentinel through the other's call, which then runs its undos", async () => {
    const swallow = inner.Command.from(async function (callback) {
      this.step('inner', { undo });
      await callback().catch(() => {});
    });
    const result = await outer.steps((step) =>
      swallow.call(() => step(later(outer.failure('no')))),
    );
    expect([result.error, log]).toEqual(['no', ['undo inner']]);
  });

  it("uses the other's commands in a pipeline, a map and an operation", async () => {
    const hold = holdIn(inner);
    const result = await outer
      .pipeline('mixed')
      .pipe('one', hold, { wrap: new inner.Retry({ attempts: 1, when: () => true }) })
      .pipe('many', () => new outer.MapCommand(hold).call(['b', 'c']))
      .pipe('kept', () => outer.Operation.from(hold).call('d'))
      .pipe('halt', (_, run) => run.halt('enough'))
      .run('a');
    expect(result.result.error).toBeInstanceOf(inner.Halted);
    expect(log).toEqual(['undo d', 'undo c', 'undo b', 'undo a']);
  });

  it("masks the other's UncaughtException", () => {
    const responder = new outer.Responder({ onUnexpected() {} }).on(inner.CommandError, 400);
    const error = new inner.UncaughtException({ command: 'Pay', exception: 'hunter2' });
    expect(responder.describe(inner.failure(error)).status).toBe(500);
  });
});

it("refuses to list the other build's UncaughtException", () => {
  expect(() => new current.Responder().on(released.UncaughtException, 400)).toThrow(/bare 500/);
});

describe('a release that has changed the key of its scopes', () => {
  let future;
  beforeAll(async () => {
    const changeKey = ({ path }) => {
      const source = readFileSync(path, 'utf8');
      const contents = source.replace("Symbol.for('cupric.v1')", "Symbol.for('cupric.future')");
      expect(contents).not.toBe(source);
      return { contents, loader: 'ts' };
    };
    const { outputFiles } = await build({
      entryPoints: [join(root, 'src/index.ts')],
      bundle: true,
      platform: 'node',
      write: false,
      plugins: [
        {
          name: 'key',
          setup: ({ onLoad }) => onLoad({ filter: /support.shared\.ts$/ }, changeKey),
        },
      ],
    });
    const module = { exports: {} };
    new Function('module', 'require', outputFiles[0].text)(module, require);
    future = module.exports;
  });

  it.each([
    ['0.1.0', released],
    ['0.2.0', second],
    ['this source', current],
  ])('still exchanges failures, errors and stand-ins with %s', async (_, other) => {
    for (const [a, b] of [
      [future, other],
      [other, future],
    ]) {
      const refuse = () => b.failure(new b.TimedOut({ ms: 1 }));
      const sources = [
        b.Command.from(refuse).call(),
        b.Operation.from(refuse).call(),
        a.applyMiddleware(b.Command.from(refuse), []).call(),
      ];
      for (const source of sources) {
        expect(a.steps((step) => void step(source)).error).toBeInstanceOf(a.TimedOut);
      }
      const matcher = new b.Matcher().match('failure', { error: b.TimedOut }, () => 'matched');
      expect(new a.MatcherList([matcher]).call(refuse())).toBe('matched');
    }
  });
});
