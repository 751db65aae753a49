import { getEventListeners } from 'node:events';
import {
  Command,
  failure,
  RollbackError,
  steps,
  success,
  TimedOut,
  Timeout,
  Transaction,
} from 'cupric';
import { run } from '../support/shell.js';
import { Busy, captureWarnings, deferred, rejection, untilAborted } from './support.js';

const busy = failure(new Busy());
const boom = new Error('boom');
const timedOut = failure(new TimedOut({ ms: 100 }));
const timeout = new Timeout(100);
const hang = Command.from(function () {
  return untilAborted(this.signal);
});

/** A command that ends in this way once its signal is aborted. */
const onAbort = (end) =>
  Command.from(function () {
    return untilAborted(this.signal).catch(end);
  });

beforeEach(() => jest.useFakeTimers());

afterEach(() => {
  const timers = jest.getTimerCount();
  jest.useRealTimers();
  jest.restoreAllMocks();
  expect(timers).toBe(0);
});

it('passes on the outcome of a call that ends in time, always in a promise', async () => {
  await expect(timeout.call(Command.from(Math.max), 1, 2)).resolves.toEqual(success(2));
  await expect(timeout.call(Command.from(() => busy))).resolves.toBe(busy);
  await expect(timeout.call(Command.from(JSON.parse), '{')).rejects.toThrow(/JSON/);
});

it('aborts the signal at the deadline, and waits for the undos', async () => {
  const refund = deferred();
  const ended = jest.fn();
  let signal;
  const command = Command.from(async function pay() {
    signal = this.signal;
    this.step('charge', { undo: () => refund.promise });
    await this.step(() => hang.call());
  });
  const call = command.wrap(timeout).call().finally(ended);
  await jest.advanceTimersByTimeAsync(99);
  expect(signal.aborted).toBe(false);
  await jest.advanceTimersByTimeAsync(1);
  expect(signal.reason).toMatchObject({
    name: 'TimeoutError',
    message: 'pay timed out after 100 ms',
  });
  expect(ended).not.toHaveBeenCalled();
  refund.resolve();
  expect(await call).toEqual(timedOut);
});

it.each([
  ['the reason', (reason) => Promise.reject(reason), timedOut],
  ['an error caused by it', (cause) => Promise.reject({ cause: { cause } }), timedOut],
  ['an AbortError', () => Promise.reject(new DOMException('', 'AbortError')), timedOut],
  ['a late success', () => 7, success(7)],
  ['a late failure', () => busy, busy],
])('answers %s', async (_what, end, expected) => {
  const call = timeout.call(onAbort(end));
  await jest.runAllTimersAsync();
  expect(await call).toEqual(expected);
});

it('throws an exception that the abort did not cause, even one that is its own cause', async () => {
  const loop = new Error('loop');
  loop.cause = loop;
  const call = rejection(timeout.call(onAbort(() => Promise.reject(loop))));
  await jest.runAllTimersAsync();
  expect(await call).toBe(loop);
});

it('does not hide an undo that failed', async () => {
  const command = Command.from(function () {
    this.step(0, { undo: () => busy });
    return hang.call();
  });
  const call = rejection(timeout.call(command));
  await jest.runAllTimersAsync();
  expect(await call).toBeInstanceOf(RollbackError);
});

it("leaves the caller's cancellation an exception, even if it unwinds past the deadline", async () => {
  const controller = new AbortController();
  const slow = onAbort((reason) => new Promise((_, reject) => setTimeout(reject, 500, reason)));
  const call = rejection(slow.wrap(timeout).withSignal(controller.signal).call());
  controller.abort();
  await jest.runAllTimersAsync();
  expect(await call).toBe(controller.signal.reason);
});

it('lets the earlier of two deadlines answer', async () => {
  const slow = onAbort((reason) => new Promise((_, reject) => setTimeout(reject, 500, reason)));
  const later = new Timeout(200);
  const calls = [slow.wrap(timeout).wrap(later).call(), slow.wrap(later).wrap(timeout).call()];
  await jest.runAllTimersAsync();
  expect(await Promise.all(calls)).toEqual([timedOut, timedOut]);
});

it.each([undefined, String])("hands on a success's undos (abandon: %p)", async (abandon) => {
  const undo = jest.fn();
  const charge = Command.from(() => steps((step) => step(7, { undo })));
  await steps(async (step) => {
    await step(() => new Timeout(100, { abandon }).call(charge));
    expect(undo).not.toHaveBeenCalled();
    return busy;
  });
  expect(undo.mock.calls).toEqual([[7]]);
});

describe('abandon', () => {
  /** Abandons a call inside another, which has ended by the time that `work` settles. */
  async function abandoned(undo, wrap = (command) => command) {
    const work = deferred<unknown>();
    const abandon = jest.fn();
    const command = Command.from(function () {
      return this.step(() => work.promise, { undo });
    });
    const call = steps((step) => step(new Timeout(100, { abandon }).call(wrap(command))));
    await jest.advanceTimersByTimeAsync(100);
    expect(await call).toEqual(timedOut);
    expect(abandon).toHaveBeenCalledTimes(1);
    return { work, late: abandon.mock.calls[0][0] };
  }

  it('returns at the deadline, undoes a late success, and then reports it', async () => {
    const undo = jest.fn();
    const { work, late } = await abandoned(undo);
    work.resolve(7);
    expect([await late, undo.mock.calls]).toEqual([success(7), [[7]]]);
  });

  it('reports a late failure, a late exception and a failed undo', async () => {
    const [failed, threw] = [await abandoned(String), await abandoned(String)];
    const stuck = await abandoned(() => busy);
    failed.work.resolve(busy);
    expect(await failed.late).toBe(busy);
    threw.work.reject(boom);
    await expect(threw.late).rejects.toBe(boom);
    stuck.work.resolve(7);
    await expect(stuck.late).rejects.toMatchObject({ name: 'RollbackError', result: timedOut });
  });

  it('keeps a transaction inside it from committing', async () => {
    const [commit, undo] = [jest.fn(), jest.fn()];
    const transaction = new Transaction((work) => work('tx').then(commit));
    const { work, late } = await abandoned(undo, (command) => command.wrap(transaction));
    work.resolve(7);
    expect([await late, commit.mock.calls, undo.mock.calls]).toEqual([timedOut, [], [[7]]]);
  });

  it('turns an exception of its own into a warning', async () => {
    const warnings = captureWarnings();
    const call = new Timeout(100, { abandon: () => Promise.reject(boom) }).call(hang);
    await jest.runAllTimersAsync();
    expect([await call, warnings.map(({ cause }) => cause)]).toEqual([timedOut, [boom]]);
  });
});

it('leaves no listener after 100,000 calls on one signal', async () => {
  const { signal } = new AbortController();
  const command = Command.from(async () => 1)
    .wrap(timeout)
    .withSignal(signal);
  let succeeded = 0;
  for (let batch = 0; batch < 1000; batch++) {
    const calls = Array.from({ length: 100 }, () => command.call());
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    for (const { value } of await Promise.all(calls)) succeeded += value;
  }
  expect([succeeded, getEventListeners(signal, 'abort')]).toEqual([100_000, []]);
}, 180_000);

it('holds a process until its calls have ended, and no longer', async () => {
  jest.useRealTimers();
  const script = `
    import { Command, failure, Retry, Timeout } from './src/index.ts';
    const day = 86_400_000;
    const retried = Command.from(failure).wrap(new Retry({ attempts: 2, when: () => true, delayMs: day }));
    console.log((await retried.wrap(new Timeout(1)).wrap(new Timeout(day)).call()).error.type);`;
  const outcome = await run(process.execPath, [
    '--import=tsx',
    '--input-type=module',
    '-e',
    script,
  ]);
  jest.useFakeTimers();
  expect(outcome).toEqual({ code: 0, output: 'cupric.timed_out\n' });
});

it.each([0, -1, NaN, 2 ** 31, Infinity, '100', undefined])('refuses %p ms', (ms) => {
  expect(() => new Timeout(ms)).toThrow(TypeError);
  expect(() => new Timeout(ms)).toThrow('expected a number from 1 to 2147483647');
});

it('refuses bad options', () => {
  expect(() => new Timeout(1, { abandon: true })).toThrow('option abandon expected a function');
  expect(() => new Timeout(1, { abort: String })).toThrow('"abort"');
});
