import { Command, failure, MapCommand, MultipleErrors, steps, success } from 'cupric';
import { flush, deferred, later, misuse, raise } from '../support/common.js';

let undone;
beforeEach(() => (undone = []));
function holdItem(item) {
  return this.step(item, { undo: (value) => undone.push(value) });
}
const hold = Command.from(holdItem);

describe('MapCommand', () => {
  it('calls a synchronous command for each item, with any further arguments', () => {
    const add = new MapCommand(Command.from((a, b) => a + b));
    expect(add.call(new Set([1, 2]), 10)).toEqual(success([11, 12]));
  });

  it('gives a promise for an async command, also with no items', async () => {
    await expect(new MapCommand(Command.from(async () => 1)).call([])).resolves.toEqual(
      success([]),
    );
  });

  it('attempts every item, and undoes the others if one fails', () => {
    expect(new MapCommand(hold).call([1, failure('no'), 3])).toBeFailingResult({
      value: [1, undefined, 3],
      error: new MultipleErrors({ errors: [undefined, 'no', undefined] }),
    });
    expect(undone).toEqual([3, 1]);
  });

  it('carries the undos of a partial success', () => {
    steps((step) => {
      const result = new MapCommand(hold, { allowPartial: true }).call([1, failure('no'), 3]);
      expect(result).toBePassingResult({ error: MultipleErrors });
      expect(undone).toEqual([]);
      step(result);
      return failure('late');
    });
    expect(undone).toEqual([3, 1]);
  });

  it.each(['an exception', 'cancellation', 'an iterator that throws'])(
    'starts no more after %s, and waits for those in flight',
    async (cause) => {
      const [first, second, ended, closed] = [deferred(), deferred(), jest.fn(), jest.fn()];
      const [controller, third] = [new AbortController(), jest.fn()];
      function* items() {
        try {
          yield* [first.promise, second.promise];
          if (cause === 'an iterator that throws') throw 'stop';
          yield third;
        } finally {
          closed();
        }
      }
      const calling = new MapCommand(hold, { concurrency: 2 })
        .withSignal(controller.signal)
        .call(items());
      calling.catch(ended);
      if (cause === 'cancellation') controller.abort('stop');
      if (cause === 'an exception') second.reject('stop');
      else second.resolve('second');
      await flush();
      expect(ended).not.toHaveBeenCalled();
      first.resolve('first');
      await expect(calling).rejects.toBe('stop');
      expect(undone).toEqual(cause === 'an exception' ? ['first'] : ['first', 'second']);
      expect(third).not.toHaveBeenCalled();
      expect(closed).toHaveBeenCalledTimes(1);
    },
  );

  it('waits for those in flight when a later item throws at once', async () => {
    const calling = new MapCommand(hold, { concurrency: Infinity }).call([
      later(1),
      () => raise('boom'),
      3,
    ]);
    await expect(calling).rejects.toBe('boom');
    expect(undone).toEqual([1]);
  });

  it('keeps 100,000 items in order, 50 in flight, read as they are needed, and undoes them', async () => {
    const count = 100_000;
    const completed = [];
    let [read, most] = [0, 0];
    function* items() {
      while (read < count) {
        most = Math.max(most, ++read - completed.length);
        yield read - 1;
      }
    }
    const command = Command.from(async function (n) {
      for (let turns = 1 + (n % 4); turns > 0; turns--) await undefined;
      completed.push(n);
      return n === 500 ? failure('no') : holdItem.call(this, n);
    });
    const { value } = await new MapCommand(command, { concurrency: 50 }).call(items());
    expect(most).toBe(50);
    expect(value.length).toBe(count);
    expect(value.flatMap((n, index) => (n === index ? [] : [index]))).toEqual([500]);
    expect(undone.join()).toBe(
      completed
        .filter((n) => n !== 500)
        .reverse()
        .join(),
    );
  });

  it.each([
    ...[0, -1, 1.5, NaN, '2'].map((concurrency) => [
      () => new MapCommand(hold, { concurrency }),
      /a whole number from 1/,
    ]),
    [() => new MapCommand((n) => n), /Command.from\(fn\)/],
    [() => new MapCommand(hold, { partial: true }), /a known option/],
    [() => new MapCommand(hold).call(7), /expected an iterable, but received 7/],
    [() => new MapCommand(hold).call((async function* () {})()), /expected an iterable/],
  ])('refuses bad input %#', (act, message) => expect(act).toThrow(misuse(message)));
});
