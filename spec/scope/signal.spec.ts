import { getMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, failure, MapCommand, parallel, TimedOut, Timeout } from 'cupric';
import { flush, later, thrownBy } from '../support/common.js';

describe('this.signal inside an abort listener', () => {
  const wait = Command.from(async function () {
    await new Promise((_, reject) =>
      this.signal.addEventListener('abort', () => reject(this.signal.reason)),
    );
  });

  it('is the signal of a Timeout', async () => {
    const calls = [1, 1, 2].map((ms) => wait.wrap(new Timeout(ms)).call());
    for (const result of await Promise.all(calls))
      expect(result).toBeFailingResult({ error: TimedOut });
  });

  it('is the signal of its own branch of parallel', async () => {
    const both = Command.from(function () {
      const waiting = () => wait.process.call(this);
      return parallel([waiting, () => later(failure('first'))]);
    });
    expect(await both.call()).toEqual(failure('first'));
  });

  it("is each call's own, where several calls of one instance are aborted together", async () => {
    const controllers = [new AbortController(), new AbortController()];
    const calls = controllers.map(({ signal }) => thrownBy(() => wait.withSignal(signal).call()));
    controllers.forEach((controller, index) => controller.abort(`reason ${index}`));
    expect(await Promise.all(calls)).toEqual(['reason 0', 'reason 1']);
    expect(wait.signal.aborted).toBe(false);
  });
});

describe('twenty calls that listen to one signal', () => {
  afterEach(() => jest.restoreAllMocks());

  it.each([
    ['that nothing aborts', (command) => command],
    ['of a Timeout', (command) => command.wrap(new Timeout(60_000))],
    ['of the caller', (command) => command.withSignal(new AbortController().signal)],
  ])('stay under the limit of a signal %s', async (_, derive) => {
    const limits = new Set();
    const item = Command.from(async function () {
      limits.add(getMaxListeners(this.signal));
      await sleep(0, 0, { signal: this.signal });
    });
    expect(
      await derive(new MapCommand(item, { concurrency: 20 })).call(Array(20).fill(0)),
    ).toBePassingResult();
    expect([...limits]).toEqual([Infinity]);
  });
});

describe("the caller's cancellation", () => {
  it('stays an exception under a Timeout that abandons the call, and the late success is undone', async () => {
    const [controller, undo] = [new AbortController(), jest.fn()];
    let finish, late;
    const command = Command.from(async function () {
      await this.step(() => new Promise((resolve) => (finish = resolve)), { undo });
    });
    const timeout = new Timeout(1, { abandon: (promise) => (late = promise) });
    const call = command.wrap(timeout).withSignal(controller.signal).call();
    controller.abort('gone');
    await expect(call).rejects.toBe('gone');
    finish('charge');
    expect(await late).toBePassingResult();
    expect(undo.mock.calls).toEqual([['charge']]);
  });

  it('makes a MapCommand take no further item from a generator, and close it', async () => {
    const [controller, left, closed] = [new AbortController(), [1, 2, 3], jest.fn()];
    function* items() {
      try {
        while (left.length > 0) yield left.shift();
      } finally {
        closed();
      }
    }
    const map = new MapCommand(Command.from(async () => (await later(), controller.abort('gone'))));
    await expect(map.withSignal(controller.signal).call(items())).rejects.toBe('gone');
    await flush();
    expect([left, closed.mock.calls.length]).toEqual([[2, 3], 1]);
  });
});
