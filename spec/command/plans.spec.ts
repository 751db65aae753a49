import { Command } from 'cupric';
import { misuse } from '../support/common.js';

class Echo extends Command {
  constructor(...built) {
    super();
    this.built = built;
  }
  process(a, b, c = 'c') {
    return [a, b, c];
  }
}
const echo = new Echo();

describe('derived commands', () => {
  it('curry binds leading arguments', () => {
    expect(echo.curry(1).curry(2).call()).toBePassingResult({ value: [1, 2, 'c'] });
    expect([echo, echo.curry(1), echo.curry(1, 2, 3)].map(({ arity }) => arity)).toEqual([2, 1, 0]);
  });

  it('withDefaults merges the first argument over a copy of the defaults', () => {
    const defaults = { page: 1, size: 20, order: 'name' };
    const command = echo.withDefaults(defaults);
    defaults.page = 9;
    expect(command.call({ size: 5, order: undefined }, 2).value).toEqual([
      { page: 1, size: 5, order: 'name' },
      2,
      'c',
    ]);
    command.call().value[0].page = 9;
    expect(command.call().value[0].page).toBe(1);
  });

  it('withDefaults keeps the class of the argument', () => {
    class Query {}
    expect(echo.withDefaults({ page: 1 }).call(new Query()).value[0]).toStrictEqual(
      Object.assign(new Query(), { page: 1 }),
    );
  });

  it('withDefaults fills in a symbol key too', () => {
    const key = Symbol('key');
    expect(echo.withDefaults({ [key]: 1 }).call().value[0]).toEqual({ [key]: 1 });
  });

  it('withDefaults takes objects only', async () => {
    expect(() => echo.withDefaults([])).toThrow(
      misuse(/Echo: withDefaults\(\) expected an object/),
    );
    expect(() => echo.withDefaults({}).call(7)).toThrow(
      misuse(/an object to merge, but received 7/),
    );
    await expect(
      Command.from(async () => 1)
        .withDefaults({})
        .call(7),
    ).rejects.toEqual(misuse(/to merge/));
  });

  it('toFunction binds call', () => {
    expect(['a'].map(echo.curry(1, 2).toFunction())[0]).toBePassingResult({ value: [1, 2, 'a'] });
  });

  it('subclass binds leading arguments of the constructor', () => {
    const command = new (Echo.subclass(1).subclass(2))(3);
    expect(command).toBeInstanceOf(Echo);
    expect([command.built, command.commandName]).toEqual([[1, 2, 3], 'Echo']);
  });

  it('keep the name and the arity', () => {
    const derived = echo
      .withDefaults({})
      .withSignal(new AbortController().signal)
      .wrap((next, ...args) => next.call(...args));
    expect([derived.commandName, derived.arity]).toEqual(['Echo', 2]);
  });
});
