import {
  applyMiddleware,
  Command,
  CommandError,
  failure,
  MapCommand,
  Matcher,
  MatcherList,
  observe,
  pipeline,
  steps,
  success,
} from 'cupric';
import { misuse } from '../support/common.js';

const stepOn = (value) => steps((step) => [step(() => value)]);
const mockOf = (target, traps) =>
  new Proxy(target, {
    get: (target, key) => (key === 'then' ? undefined : (target[key] ?? (() => undefined))),
    ...traps,
  });

describe('a proxy', () => {
  it.each([
    ['that answers every key', mockOf({})],
    ['that also claims to have every key', mockOf({}, { has: () => true })],
    [
      'that answers every name',
      new Proxy(
        {},
        { get: (_, key) => (typeof key === 'string' && key !== 'then' ? () => true : undefined) },
      ),
    ],
    [
      'that throws for an unknown key',
      new Proxy({}, { get: (_, key) => (key === 'then' ? undefined : JSON.parse('no')) }),
    ],
  ])('%s is a plain value', async (_, proxy) => {
    const values = [stepOn(proxy).value[0], Command.from(() => proxy).call().value];
    const piped = await pipeline('pass')
      .pipe('step', () => proxy)
      .call();
    expect([...values, piped.value].map((value) => value === proxy)).toEqual([true, true, true]);
  });

  it("that passes another library's failure on is still that failure", () => {
    const real = { isOk: () => false, isErr: () => true, error: 'no' };
    expect(stepOn(new Proxy({}, { get: (_, key) => real[key] }))).toEqual(failure('no'));
  });

  it('that mocks a command is called by whatever wraps it', () => {
    const wrapped = applyMiddleware(mockOf({ call: (n) => success(n + 1) }), [
      (next, n) => next.call(n),
    ]);
    const stop = observe({ aroundCall() {} });
    expect(new MapCommand(wrapped.curry()).call([1])).toEqual(success([2]));
    stop();
    expect([wrapped.commandName, wrapped.arity]).toEqual(['Object', 1]);
  });
});

describe('an object with isOk and isErr', () => {
  const foreign = (ok, members) => ({ isOk: () => ok, isErr: () => !ok, ...members });

  it('is read through unwrap and unwrapErr where it has no value and no error', () => {
    expect(stepOn(foreign(true, { unwrap: () => 5 }))).toEqual(success([5]));
    expect(stepOn(foreign(false, { unwrapErr: () => 'no' }))).toEqual(failure('no'));
  });

  it('may hold nothing', () => {
    expect(stepOn(foreign(true, { ok: true, error: undefined }))).toEqual(success([undefined]));
    expect(stepOn(foreign(false))).toEqual(failure());
  });

  class Hidden {
    #held = 5;
    isOk = () => true;
    isErr = () => false;
    getValue() {
      return this.#held;
    }
  }
  it.each([
    [foreign(true, { data: 5 }), /has value or unwrap\(\)/],
    [foreign(false, { value: 'no' }), /has error or unwrapErr\(\)/],
    [new Hidden(), /has value or unwrap\(\), but received an instance of Hidden/],
    [{ isOk: () => false, isErr: () => false }, /is either ok or an error/],
    [{ isOk: async () => false, isErr: async () => true, error: 'no' }, /is either ok or an error/],
  ])('is refused where its content cannot be read: %p', (value, message) => {
    expect(() => stepOn(value)).toThrow(misuse(message));
  });
});

describe('withDefaults', () => {
  const merge = (argument, defaults) =>
    Command.from((merged) => [merged])
      .withDefaults(defaults)
      .call(argument).value[0];

  it('keeps the members that use private fields, and lets the others see the defaults', () => {
    class Query {
      #text = 'whale';
      #size;
      get text() {
        return this.#text;
      }
      get size() {
        return this.#size;
      }
      set size(size) {
        this.#size = size;
      }
      shout() {
        return this.#text.toUpperCase();
      }
      get summary() {
        return `${this.text}, ${this.size} on page ${this.page}`;
      }
    }
    const query = new (class extends Query {})();
    const merged = merge(query, { page: 1, size: 20, text: 'unused' });
    expect([merged.shout(), merged.summary]).toEqual(['WHALE', 'whale, 20 on page 1']);
    expect([query.page, query.size]).toEqual([undefined, undefined]);
  });

  it('keeps what a built-in class holds', () => {
    expect(merge(new Map([['a', 1]]), { page: 1 }).get('a')).toBe(1);
    expect(merge(new URL('https://example.org/books'), { page: 1 }).pathname).toBe('/books');
  });
});

describe('equals', () => {
  const equal = (a, b) =>
    new CommandError({ data: { held: a } }).equals(new CommandError({ data: { held: b } }));
  class Money {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    toJSON() {
      return this.#cents;
    }
  }

  it.each([
    ['buffers', (n) => new Uint8Array([n]).buffer],
    ['shared buffers', (n) => new Uint8Array(new SharedArrayBuffer(1)).fill(n).buffer],
    ['views', (n) => new DataView(new Uint8Array([Math.random() * 256, n]).buffer, 1)],
    ['objects with private fields that they show', (n) => new Money(n)],
  ])('compares %s by their contents', (_, make) => {
    expect([equal(make(1), make(1)), equal(make(1), make(2))]).toEqual([true, false]);
  });

  it.each([
    ['blobs', () => new Blob([])],
    ['promises', () => Promise.resolve()],
    ['iterators', () => [1].values()],
  ])('compares %s, whose contents it cannot read, by identity', (_, make) => {
    const one = make();
    expect([equal(one, one), equal(make(), make())]).toEqual([true, false]);
  });
});

it.each([null, 0, '', false])('keeps the context %p of a matcher in a list', (context) => {
  const matcher = new Matcher().match('success', (_, given) => given).withContext(context);
  expect(new MatcherList([new MatcherList([matcher])]).call(success())).toBe(context);
});
