import { AsyncResource } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { Command, failure, isStepSentinel, steps, success } from 'cupric';
import { flush, deferred, inProcess, later, misuse, raise, thrownBy } from '../support/common.js';

const call = (process) => Command.from(process).call();

/** Runs `work`, and hands what it throws, now or later, to `handler`. */
function tryCatch(work, handler) {
  try {
    const outcome = work();
    return outcome instanceof Promise ? outcome.catch(handler) : outcome;
  } catch (exception) {
    return handler(exception);
  }
}

describe.each([
  ['synchronous', (work) => work],
  ['asynchronous', (work) => () => later().then(work)],
])('%s steps', (_, timed) => {
  const failing = (error) => timed(() => failure(error));

  describe('rule 1', () => {
    it('returns the first failure when a catch swallows it', async () => {
      const result = await call(function () {
        return tryCatch(
          () => this.step(failing('first')),
          () => failure('second'),
        );
      });
      expect(result).toBeFailingResult({ error: 'first' });
    });

    it('throws the sentinel again from later steps, without running them', async () => {
      const [caught, work] = [[], jest.fn()];
      const result = await call(function () {
        return tryCatch(
          () => this.step(failing('first')),
          (sentinel) => {
            caught.push(sentinel);
            tryCatch(
              () => this.step(work),
              (again) => caught.push(again),
            );
            return 'recovered';
          },
        );
      });
      expect(result).toBeFailingResult({ error: 'first' });
      expect(caught.map(isStepSentinel)).toEqual([true, true]);
      expect(work).not.toHaveBeenCalled();
    });

    it('lets an exception that leaves process outrank a failure', async () => {
      const process = function () {
        return tryCatch(
          () => this.step(failing('first')),
          () => raise('exception'),
        );
      };
      expect(await thrownBy(() => call(process))).toBe('exception');
    });

    it("lets a catch handle a step's exception", async () => {
      const result = await call(function () {
        return tryCatch(
          () => this.step(timed(() => raise('boom'))),
          (thrown) => this.step([thrown, isStepSentinel(thrown)]),
        );
      });
      expect(result).toBePassingResult({ value: ['boom', false] });
    });
  });

  describe('rule 3', () => {
    it("fails the outer call from a callback in an inner one, past the inner's catchExceptions", async () => {
      class Each extends Command {
        catchExceptions = true;
        process(callback) {
          return this.step(callback);
        }
      }
      const inner = jest.fn();
      const result = await call(function () {
        const outcome = new Each().call(() => this.step(failing('outer')));
        return outcome instanceof Promise ? outcome.then(inner) : inner(outcome);
      });
      expect(result).toBeFailingResult({ error: 'outer' });
      expect(inner).not.toHaveBeenCalled();
    });

    it("lets the inner command's own exception outrank the sentinel that it caught", async () => {
      const replace = Command.from((callback) => tryCatch(callback, () => raise('exception')));
      const process = function () {
        return replace.call(() => this.step(failing('outer')));
      };
      expect(await thrownBy(() => call(process))).toBe('exception');
    });

    it('keeps the outer failure when the inner command swallows its sentinel', async () => {
      const swallow = Command.from((callback) => tryCatch(callback, () => 'swallowed'));
      const result = await call(function () {
        return swallow.call(() => this.step(failing('outer')));
      });
      expect(result).toBeFailingResult({ error: 'outer' });
    });
  });

  it('rule 4: keeps the failure of a recursive call from its caller', async () => {
    const command = Command.from(function (depth) {
      if (depth === 0) return this.step(failing('deepest'));
      const inner = this.call(0);
      const read = ({ error }) => this.step(`saw ${error}`);
      return inner instanceof Promise ? inner.then(read) : read(inner);
    });
    expect(await command.call(1)).toBePassingResult({ value: 'saw deepest' });
  });

  it('rule 5: refuses a step with no running call, or after its call', async () => {
    let late, bound;
    const command = Command.from(function () {
      late = AsyncResource.bind(() => this.step(1));
      return this.step(timed(() => 1));
    });
    expect(() => command.process()).toThrow(misuse(/expected a running call of this command/));
    await command.call();
    await steps((step) => (bound = step)(timed(() => 1)));
    expect(late).toThrow(misuse(/its call has ended/));
    expect(() => bound(1)).toThrow(misuse(/its call has ended/));
  });
});

it('rule 1: runs finally blocks, but no step in them', () => {
  const log = [];
  const result = steps((step) => {
    try {
      step(failure('first'));
    } finally {
      log.push('finally');
      step(() => log.push('step'));
    }
  });
  expect(result).toBeFailingResult({ error: 'first' });
  expect(log).toEqual(['finally']);
});

describe('rule 2', () => {
  it('gives the failure of a step that nobody awaited', async () => {
    expect(
      await steps(async (step) => void step(() => later(failure('forgotten')))),
    ).toBeFailingResult({ error: 'forgotten' });
  });

  it('follows a helper that nobody awaited from one step to the next', async () => {
    const helper = async (step) => [await step(later(1)), await step(later(failure('second')))];
    expect(await steps(async (step) => void helper(step).catch(() => {}))).toBeFailingResult({
      error: 'second',
    });
  });

  it('waits for the other steps when one of them fails', async () => {
    const [slow, ended] = [deferred(), jest.fn()];
    const calling = steps((step) =>
      Promise.all([step(slow.promise), step(() => failure('quick'))]),
    );
    calling.then(ended);
    await flush();
    expect(ended).not.toHaveBeenCalled();
    slow.resolve(failure('slow'));
    expect(await calling).toBeFailingResult({ error: 'quick' });
  });

  it('rejects the call when a step throws after a failure, or after process has ended', async () => {
    const throwing = () => later().then(() => raise('late'));
    await expect(steps(async (step) => void step(throwing))).rejects.toBe('late');
    await expect(
      steps((step) => Promise.allSettled([step(throwing), step(async () => failure('first'))])),
    ).rejects.toBe('late');
  });

  it('accounts for a promise that was given to a step after a failure', async () => {
    const undo = jest.fn();
    const afterFailure = (promise) =>
      steps(async (step) => {
        tryCatch(
          () => step(failure('first')),
          () => {},
        );
        await step(promise, { undo });
      });
    expect(await afterFailure(later('done'))).toBeFailingResult({ error: 'first' });
    expect(undo.mock.calls).toEqual([['done']]);
    await expect(afterFailure(later().then(() => raise('late')))).rejects.toBe('late');
  });

  const unhandled = (body) =>
    inProcess(`
      import { steps, failure } from 'cupric';
      import { setImmediate as later } from 'node:timers/promises';
      process.on('unhandledRejection', (reason) => console.log('unhandled', String(reason)));
      console.log((await steps(async (step) => { ${body} })).status);
    `);

  it("makes no unhandled rejection of a failing step's own promise", async () => {
    expect(await unhandled('step(async () => failure(1)); await later(); await later();')).toBe(
      'failure\n',
    );
  });

  it('leaves to Node a step that threw earlier, with nobody awaiting it', async () => {
    expect(await unhandled("step(async () => { throw 'early' }); await later();")).toBe(
      'unhandled early\nsuccess\n',
    );
  });

  it('explains a sentinel that ends the process from a floating promise', async () => {
    const crash = inProcess(`
      import { steps, failure } from 'cupric';
      await steps(async (step) => [1].forEach(async () => { await step(async () => failure(['no', 'copies'].join('-'))) }));
    `);
    await expect(crash).rejects.toThrow(/no-copies[^]*A step failed[^]*Use for…of/);
  });
});

it('rule 4: gives each of 10,000 concurrent calls on one instance its own result', async () => {
  const gates = Array.from({ length: 10_000 }, () => deferred());
  const outcome = (n) => (n % 3 ? success(n) : failure(n));
  const command = Command.from(async function (n) {
    await this.step(gates[n].promise);
    return this.step(() => outcome(n));
  });
  const calls = gates.map((_, n) => command.call(n));
  gates.forEach((_, n) => gates[(n * 7919) % gates.length].resolve());
  expect(JSON.stringify(await Promise.all(calls))).toBe(
    JSON.stringify(gates.map((_, n) => outcome(n))),
  );
});

it('rule 5: refuses a plain value while a step is pending, and still undoes that step', async () => {
  const undo = jest.fn();
  expect(() => steps((step) => void step(later('done'), { undo }))).toThrow(
    misuse(/while a step was pending/),
  );
  await flush();
  expect(undo.mock.calls).toEqual([['done']]);
});

describe('rule 6', () => {
  /** The first caller drains this queue, so every job runs in that caller's context. */
  function limiter() {
    const jobs = [];
    const drain = async () => {
      for (await later(); jobs.length;) await jobs.shift()();
    };
    return (job) =>
      new Promise((resolve, reject) => {
        if (jobs.push(() => (async () => job())().then(resolve, reject)) === 1) drain();
      });
  }
  const outcome = (n) => (n ? failure(n) : success(n));

  it('keeps calls apart with AsyncResource.bind', async () => {
    const limit = limiter();
    const command = Command.from(async function (n) {
      return limit(AsyncResource.bind(() => this.step(outcome(n))));
    });
    expect(await Promise.all([command.call(0), command.call(1)])).toEqual([success(0), failure(1)]);
  });

  it('keeps calls and their undos apart with the step that steps hands over', async () => {
    const [limit, undone] = [limiter(), []];
    const hold = (n) => steps((step) => step(n, { undo: () => undone.push(n) }));
    const command = Command.from(async function (n) {
      return this.steps((step) => limit(() => step(outcome(step(() => hold(n))))));
    });
    expect(await Promise.all([command.call(0), command.call(1)])).toEqual([success(0), failure(1)]);
    expect(undone).toEqual([1]);
  });
});

describe('rule 7', () => {
  it.each([
    ['synchronous', (n) => n],
    ['asynchronous', async (n) => n],
  ])('unwinds 1,000,000 steps with %s undos', async (_, timed) => {
    const output = await inProcess(`
      import { steps, failure } from 'cupric';
      let next = 1_000_000;
      const undo = (n) => (${timed})(n === next - 1 && next--);
      const result = await steps(async (step) => {
        for (let n = 0; n < 1_000_000; n++) step(n, { undo });
        return failure('at last');
      });
      console.log(result.error, next);
    `);
    expect(output).toBe('at last 0\n');
  });

  it('shares one listener between calls on a signal, and removes it', async () => {
    const [outer, inner, open] = [
      new AbortController().signal,
      new AbortController().signal,
      deferred(),
    ];
    const command = Command.from(() => open.promise)
      .withSignal(inner)
      .withSignal(outer);
    const listeners = () =>
      [outer, inner].map((signal) => getEventListeners(signal, 'abort').length);
    const calls = Array.from({ length: 100 }, () => command.call());
    expect(listeners()).toEqual([1, 1]);
    open.resolve();
    await Promise.all(calls);
    expect(listeners()).toEqual([0, 0]);
  });

  it("keeps no settled step's value, no ended call, and no undo of a cached result", async () => {
    const output = await inProcess(`
      import { Command, steps } from 'cupric';
      import { setImmediate as later } from 'node:timers/promises';
      const refs = [];
      const tracked = (value) => (refs.push(new WeakRef(value)), value);
      const alive = async () => (await later(), gc(), refs.splice(0).filter((ref) => ref.deref()).length);

      await steps(async (step) => {
        for (let n = 0; n < 1000; n++) await step(async () => tracked({}));
        console.log((await alive()) < 5);
      });

      let cached;
      steps(() => void (cached = steps((step) => step(1, { undo: tracked(() => {}) }))));
      console.log((await alive()) === 0 && cached.isSuccess());

      const poll = (n, done) => tracked(Command.from(async () => {
        await later();
        if (n) poll(n - 1, done); else done(await alive());
      })).call();
      console.log((await new Promise((done) => poll(1000, done))) < 5);
    `);
    expect(output).toBe('true\ntrue\ntrue\n');
  });
});
