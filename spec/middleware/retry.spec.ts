import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { getEventListeners } from 'node:events';
import { Command, failure, Retry, RollbackError, steps, success, TimedOut, Timeout } from 'cupric';
import { misuse, raise } from '../support/common.js';
import { Busy, Refused, rejection, untilAborted } from './support.js';

const busy = failure(new Busy());
const always = () => true;

beforeEach(() => jest.useFakeTimers({ now: 0 }));

afterEach(() => {
  const timers = jest.getTimerCount();
  jest.useRealTimers();
  jest.restoreAllMocks();
  expect(timers).toBe(0);
});

/** The times at which a command that always fails is called. */
async function timesOf(options) {
  const times: number[] = [];
  const call = new Retry({ when: always, ...options }).call(
    Command.from(() => (times.push(Date.now()), busy)),
  );
  await jest.runAllTimersAsync();
  expect(await call).toBe(busy);
  return times;
}

it('calls again with the same arguments, after a failure or an exception', async () => {
  const boom = new Error('boom');
  const work = jest.fn().mockReturnValueOnce(busy).mockRejectedValueOnce(boom).mockReturnValue(7);
  const when = jest.fn(always);
  const retry = new Retry({ attempts: 5, when });
  await expect(Command.from(work).wrap(retry).call('a', 1)).resolves.toEqual(success(7));
  expect(work.mock.calls).toEqual(Array(3).fill(['a', 1]));
  expect(when.mock.calls).toEqual([
    [busy.error, 1],
    [boom, 2],
  ]);
});

it('throws the last exception when the attempts run out', async () => {
  let count = 0;
  const command = Command.from(() => {
    throw ++count;
  });
  expect(await rejection(new Retry({ attempts: 3, when: always }).call(command))).toBe(3);
});

it.each([
  ['says', (error) => error instanceof Busy],
  ['promises', async (error) => error instanceof Busy],
])('stops where when %s no', async (_verb, when) => {
  const refused = failure(new Refused());
  const work = jest.fn().mockReturnValueOnce(busy).mockReturnValue(refused);
  expect(await new Retry({ attempts: 5, when }).call(Command.from(work))).toBe(refused);
  expect(work).toHaveBeenCalledTimes(2);
});

describe('the delay', () => {
  it('is none by default', async () => {
    expect(await timesOf({ attempts: 3 })).toEqual([0, 0, 0]);
    expect(await timesOf({ attempts: 1, delayMs: 100 })).toEqual([0]);
  });

  it('doubles, and does not follow the last attempt', async () => {
    expect(await timesOf({ attempts: 4, delayMs: 100 })).toEqual([0, 100, 300, 700]);
    expect(Date.now()).toBe(700);
  });

  it('stops at maxDelayMs', async () => {
    expect(await timesOf({ attempts: 4, delayMs: 100, maxDelayMs: 150 })).toEqual([
      0, 100, 250, 400,
    ]);
  });

  it('never grows past what setTimeout can hold', async () => {
    const times = await timesOf({ attempts: 4, delayMs: 2 ** 30 });
    expect(times[3] - times[2]).toBe(2 ** 31 - 1);
  });

  it('is a random part of itself with jitter', async () => {
    jest.spyOn(Math, 'random').mockReturnValue(0.25);
    expect(await timesOf({ attempts: 4, delayMs: 100, jitter: true })).toEqual([0, 25, 75, 175]);
  });

  it('ends at cancellation', async () => {
    const controller = new AbortController();
    const work = jest.fn(() => busy);
    const retry = new Retry({ attempts: Infinity, when: always, delayMs: 100 });
    const call = rejection(Command.from(work).wrap(retry).withSignal(controller.signal).call());
    await jest.advanceTimersByTimeAsync(150);
    controller.abort('gone');
    expect(await call).toBe('gone');
    expect(work).toHaveBeenCalledTimes(2);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });
});

it("runs each attempt's undos before the next, and hands on those of the success", async () => {
  const events: string[] = [];
  let count = 0;
  const charge = Command.from(async function () {
    const attempt = ++count;
    this.step(() => events.push(`do ${attempt}`), { undo: () => events.push(`undo ${attempt}`) });
    return attempt < 3 ? busy : attempt;
  }).wrap(new Retry({ attempts: 3, when: always }));
  await steps(async (step) => {
    events.push(`got ${await step(() => charge.call())}`);
    return busy;
  });
  expect(events.join()).toBe('do 1,undo 1,do 2,undo 2,do 3,got 3,undo 3');
});

it('leaves alone misuse, a RollbackError, a sentinel and a throw after cancellation', async () => {
  const when = jest.fn(always);
  const retried = (fn) => Command.from(fn).wrap(new Retry({ attempts: 3, when }));
  const controller = new AbortController();

  await expect(retried(() => busy.map(1)).call()).rejects.toThrow(TypeError);
  const stuck = retried(() => steps((step) => (step(0, { undo: () => busy }), busy)));
  await expect(stuck.call()).rejects.toThrow(RollbackError);
  expect(await steps((step) => retried(() => step(busy)).call())).toBe(busy);
  const cancelled = retried(() => (controller.abort(), Promise.reject('closed')));
  await expect(cancelled.withSignal(controller.signal).call()).rejects.toBe('closed');

  expect(when).not.toHaveBeenCalled();
});

it('gives each attempt its own deadline around a Timeout, and shares one inside it', async () => {
  const times: number[] = [];
  const hang = Command.from(function () {
    times.push(Date.now());
    return untilAborted(this.signal);
  });
  const retry = new Retry({ attempts: 3, when: always, delayMs: 10 });
  const call = hang.wrap(new Timeout(100)).wrap(retry).wrap(new Timeout(225)).call();
  await jest.runAllTimersAsync();
  expect([await call, times]).toEqual([failure(new TimedOut({ ms: 225 })), [0, 110]]);
});

it('leaves no listener after 100,000 calls on one signal', async () => {
  const { signal } = new AbortController();
  const command = Command.from((state) => (state.tries++ ? 1 : busy))
    .wrap(new Retry({ attempts: 2, when: always, delayMs: 1 }))
    .withSignal(signal);
  let succeeded = 0;
  for (let batch = 0; batch < 1000; batch++) {
    const calls = Array.from({ length: 100 }, () => command.call({ tries: 0 }));
    await jest.advanceTimersByTimeAsync(0);
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    jest.advanceTimersByTime(1);
    for (const { value } of await Promise.all(calls)) succeeded += value;
  }
  expect([succeeded, getEventListeners(signal, 'abort')]).toEqual([100_000, []]);
}, 180_000);

it.each([
  ...[0, -1, NaN, 1.5, '3', undefined, Infinity].map((value) => ['attempts', value]),
  ...[-1, NaN, 2 ** 31, Infinity, '5', null].flatMap((value) => [
    ['delayMs', value],
    ['maxDelayMs', value],
  ]),
  ['when', undefined],
  ['jitter', 0.5],
])('refuses %s: %p', (key, value) => {
  const make = () => new Retry({ attempts: 3, when: always, [key]: value });
  expect(make).toThrow(TypeError);
  expect(make).toThrow(`new Retry() option ${key} expected`);
});

it('refuses missing and misspelt options', () => {
  expect(() => new Retry()).toThrow('expected an object');
  expect(() => new Retry({ attempts: 3, when: always, delay: 5 })).toThrow('"delay"');
});

describe('a chosen delay', () => {
  it('is asked for with the error and the attempt, and does not double', async () => {
    const delayMs = jest.fn(async (_, attempt) => [30, 10, 10][attempt - 1]);
    expect(await timesOf({ attempts: 4, delayMs })).toEqual([0, 30, 40, 50]);
    expect(delayMs.mock.calls).toEqual([1, 2, 3].map((attempt) => [busy.error, attempt]));
  });

  it('is held to maxDelayMs, and jittered', async () => {
    jest.spyOn(Math, 'random').mockReturnValue(0.5);
    const options = { attempts: 2, delayMs: () => Infinity, maxDelayMs: 40, jitter: true };
    expect(await timesOf(options)).toEqual([0, 20]);
  });

  it.each([0, -5])('of %i still lets a timer cancel endless attempts', async (ms) => {
    const retry = new Retry({ attempts: Infinity, when: always, delayMs: () => ms });
    const call = Command.from(() => busy)
      .wrap(retry)
      .wrap(new Timeout(5))
      .call();
    await jest.runAllTimersAsync();
    expect((await call).error).toBeInstanceOf(TimedOut);
  });

  it.each([undefined, NaN, '5'])('of %p is misuse, with the error as its cause', async (ms) => {
    const retry = new Retry({ attempts: 2, when: always, delayMs: () => ms as never });
    const thrown = await rejection(retry.call(Command.from(() => busy)));
    expect(thrown).toEqual(misuse(/delayMs\(\) expected to give a number/));
    expect(thrown.cause).toBe(busy.error);
  });
});

describe('onRetry', () => {
  it('is awaited before each wait, and not called after the last attempt', async () => {
    const seen: unknown[] = [];
    const onRetry = (error, attempt) => {
      seen.push([error, attempt, Date.now()]);
      return new Promise((resolve) => setTimeout(resolve, 5));
    };
    expect(await timesOf({ attempts: 3, delayMs: 10, onRetry })).toEqual([0, 15, 40]);
    expect(seen).toEqual([
      [busy.error, 1, 0],
      [busy.error, 2, 15],
    ]);
  });

  it('gets an exception too, and ends the call with its own', async () => {
    const retry = new Retry({
      attempts: 3,
      when: always,
      onRetry: async (error) => raise([error]),
    });
    expect(await rejection(retry.call(Command.from(() => raise('boom'))))).toEqual(['boom']);
  });

  it('is not called once the call is cancelled', async () => {
    const [controller, onRetry] = [new AbortController(), jest.fn()];
    const command = Command.from(() => (controller.abort('stop'), busy))
      .wrap(new Retry({ attempts: 3, when: always, onRetry }))
      .withSignal(controller.signal);
    expect(await rejection(command.call())).toBe('stop');
    expect(onRetry).not.toHaveBeenCalled();
  });

  it('must be a function', () => {
    expect(() => new Retry({ attempts: 1, when: always, onRetry: 1 as never })).toThrow(
      misuse(/option onRetry expected a function/),
    );
  });
});

describe('an argument with a body', () => {
  const request = () => new Request('http://127.0.0.1/', { method: 'POST', body: 'abc' });
  const lines = () => createInterface({ input: Readable.from(['a\nb\n']) });
  const drain = async (source) => {
    for await (const chunk of source) void chunk;
  };
  async function peeked() {
    const stream = Readable.toWeb(Readable.from(['a', 'b', 'c']));
    const reader = stream.getReader();
    await reader.read();
    reader.releaseLock();
    return stream;
  }
  const retrying = (read) =>
    Command.from(async (argument) => (await read(argument), failure('busy'))).wrap(
      new Retry({ attempts: 2, when: () => true }),
    );

  it.each([
    ['a Request', request, ({ body }) => drain(body)],
    ['a Response in a field', () => ({ from: new Response('a') }), ({ from }) => from.text()],
    ['a Request in a list', () => ({ all: [request()] }), ({ all }) => drain(all[0].body)],
    ['a readline interface', () => ({ lines: lines() }), ({ lines }) => drain(lines)],
    ['a web stream that was read from before', peeked, drain],
  ])('is not tried again once it is read: %s', async (_, make, read) => {
    await expect(retrying(read).call(await make())).rejects.toThrow(/can be read again/);
  });

  it('is tried again, and left as it was, if only its head is read', async () => {
    const [read, given] = [jest.fn(({ headers }) => headers.get('a')), request()];
    const keys = Reflect.ownKeys(given);
    await retrying(read).call(given);
    expect([read.mock.calls.length, Reflect.ownKeys(given)]).toEqual([2, keys]);
  });
});
