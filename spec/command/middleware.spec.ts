import {
  applyMiddleware,
  Command,
  detach,
  failure,
  IdentityCommand,
  Middleware,
  success,
  UncaughtException,
} from 'cupric';
import { deferred, later, misuse, raise, thrownBy } from '../support/common.js';

class Append extends Middleware {
  constructor(private readonly word) {
    super();
  }
  process(next, words) {
    return next.call([...words, this.word]);
  }
}
const identity = new IdentityCommand();

describe('middleware', () => {
  it('runs from the outside in, by wrap or by a list', () => {
    const [inner, outer] = [new Append('inner'), (next, words) => next.call([...words, 'outer'])];
    const expected = success(['outer', 'inner']);
    expect(identity.wrap(inner).wrap(outer).call([])).toEqual(expected);
    expect(applyMiddleware(identity, [outer, inner]).call([])).toEqual(expected);
    expect(applyMiddleware(identity, []).call(1)).toEqual(success(1));
  });

  it('can be called with any command, and sees its name', async () => {
    expect(new Append('a').call(identity, [])).toBePassingResult({ value: ['a'] });
    expect(
      await new Append('a').call({ call: async (words) => failure(words) }, []),
    ).toBeFailingResult({ error: ['a'] });
    expect(
      identity
        .wrap(new Append('a'))
        .wrap((next) => next.commandName)
        .call().value,
    ).toBe('IdentityCommand');
  });

  it('may replace a failure, or step on next', () => {
    class Double extends Middleware {
      process(next, given) {
        return this.step(() => next.call(given)) * 2;
      }
    }
    expect(identity.wrap((next) => next.call(failure('no')).error).call()).toEqual(success('no'));
    expect([2, failure('no')].map((given) => identity.wrap(new Double()).call(given))).toEqual([
      success(4),
      failure('no'),
    ]);
  });

  it('may catch the exceptions of what it wraps', () => {
    const careful = Object.assign(new Append('a'), { catchExceptions: true });
    expect(
      Command.from(() => raise('boom'))
        .wrap(careful)
        .call([]),
    ).toBeFailingResult({ error: UncaughtException });
  });

  it('gives a promise if any layer is async, also when an outer one ends the call', async () => {
    const slow = identity.wrap(async (next) => next.call()).curry();
    await expect(slow.wrap(() => 'early').call()).resolves.toEqual(success('early'));
    await expect(slow.wrap(() => raise('boom')).call()).rejects.toBe('boom');
  });

  it('waits for a next.call that was not awaited, and gives its failure', async () => {
    const forgetful = Command.from(async (given) => later(given)).wrap(
      (next, given) => void next.call(given),
    );
    expect(await forgetful.call(failure('no'))).toEqual(failure('no'));
    expect(await forgetful.call(1)).toEqual(success());
  });

  it('does not wait for a detached next.call', async () => {
    const [open, background] = [deferred(), []];
    const command = Command.from(async () => open.promise).wrap((next) =>
      background.push(detach(() => next.call())),
    );
    expect(await command.call()).toEqual(success(1));
    open.resolve('fresh');
    expect(await background[0]).toEqual(success('fresh'));
  });

  it('does not run the command after a swallowed failure, or after its own call', async () => {
    const work = jest.fn();
    let kept;
    const command = Command.from(work).wrap(function (next) {
      kept = next;
      try {
        this.fail('denied');
      } catch {
        return next.call();
      }
    });
    expect(command.call()).toEqual(failure('denied'));
    expect(() => kept.call()).toThrow(misuse(/its call has ended/));
    expect(work).not.toHaveBeenCalled();
  });

  it('undoes every next.call when it then fails', () => {
    const undone = [];
    const hold = Command.from(function (n) {
      this.step(n, { undo: () => undone.push(n) });
    });
    hold.wrap((next) => (next.call(1), next.call(2), failure('late'))).call();
    expect(undone).toEqual([2, 1]);
  });

  it.each([
    ['class', () => new Append('a')],
    ['async function', () => async (next, words) => next.call([...words, 'a'])],
  ])('stacks 1,000 layers, each a %s', async (_, layer) => {
    const { value } = await applyMiddleware(identity, Array.from({ length: 1000 }, layer)).call([]);
    expect(value).toHaveLength(1000);
  });

  it.each([
    [
      () => identity.wrap({}),
      /IdentityCommand: wrap\(\) expected a middleware, but received an object/,
    ],
    [() => identity.wrap(Append), /the function Append.\nPass an instance/],
    [() => applyMiddleware(identity, [undefined]), /a middleware, but received undefined/],
    [() => applyMiddleware(identity, new Append('a')), /expected an array/],
    [() => applyMiddleware(() => 1, []), /expected a command/],
    [() => new Append('a').call([]), /Append: call\(\) expected a command/],
  ])('refuses %s', (act, message) => expect(act).toThrow(misuse(message)));
});

describe('next.skip', () => {
  const skipping = (...args) =>
    applyMiddleware(identity, [
      (next) => next.skip(...args).call([]),
      new Append('a'),
      new Append('b'),
    ]).call();

  it('passes over layers, and stops at the command', () => {
    expect([0, 1, 2, 9].map((count) => skipping(count).value)).toEqual([['a', 'b'], ['b'], [], []]);
  });

  it('throws past the command when strict', async () => {
    expect(skipping(2, { strict: true })).toEqual(success([]));
    const thrown = await thrownBy(() => skipping(3, { strict: true }));
    expect(thrown).toBeInstanceOf(RangeError);
    expect(thrown.message).toMatch(/expected at most 2/);
  });

  it.each([-1, 1.5, NaN, '1', undefined])('refuses %p', (count) => {
    expect(() => skipping(count)).toThrow(misuse(/skip\(\) expected a whole number from 0/));
  });
});
