import {
  CommandError,
  failure,
  Matcher,
  MatcherList,
  NoMatchError,
  NullOperation,
  OperationNotCalled,
  Result,
  success,
} from 'cupric';
import { Closed, LibraryError, misuse, NotFound, thrownBy } from '../support/common.js';
import { cuprum } from '../support/cuprum.js';

const notFound = failure(new NotFound({ id: 7 }));
const closed = failure(new Closed());

describe('Matcher', () => {
  const base = new Matcher()
    .match('failure', { error: NotFound }, () => 'not found')
    .match('failure', { error: LibraryError }, () => 'library')
    .match('failure', () => 'failure');

  it('takes the most specific clause, wherever it was written, every time', () => {
    const results = [notFound, closed, failure('text'), failure(), failure(Object.create(null))];
    const expected = ['not found', 'library', 'failure', 'failure', 'failure'];
    expect([...results, ...results].map((result) => base.call(result))).toEqual([
      ...expected,
      ...expected,
    ]);
  });

  it('takes the last of equal clauses, and leaves the original as it was', () => {
    expect(base.match('failure', { error: NotFound }, () => 'again').call(notFound)).toBe('again');
    expect(base.call(notFound)).toBe('not found');
  });

  it('throws NoMatchError where no clause applies', async () => {
    const result = success(1);
    expect([base.matches(result), base.matches(closed)]).toEqual([false, true]);
    expect(() => base.call(result)).toThrow(NoMatchError);
    expect(await thrownBy(() => base.callPartial(result))).toMatchObject({
      result,
      message: expect.stringContaining('No clause matches a success with 1'),
    });
  });

  it('names the type of an error that has no clause', () => {
    expect(() => new Matcher().call(closed)).toThrow('an instance of Closed (library.closed)');
  });

  it('matches primitives by their wrappers', () => {
    const kinds = [String, Number, Boolean, BigInt, Symbol];
    const matcher = kinds.reduce(
      (m, value) => m.match('success', { value }, () => value),
      new Matcher(),
    );
    expect(['', 0, false, 0n, Symbol()].map((value) => matcher.call(success(value)))).toEqual(
      kinds,
    );
    expect(matcher.matches(success(null))).toBe(false);
  });

  it("asks a class's own instanceof about each value", () => {
    class Even {
      static [Symbol.hasInstance] = (n) => n % 2 === 0;
    }
    const matcher = new Matcher().match('success', { value: Even }, () => 'even');
    expect([2, 3, 4].map((n) => matcher.matches(success(n)))).toEqual([true, false, true]);
  });

  it('hands over the result that an object stands for, and the context', () => {
    const matcher = new Matcher().match('failure', ({ error }, context) => [error, context]);
    expect(matcher.withContext('a').call(new NullOperation())).toEqual([
      expect.any(OperationNotCalled),
      'a',
    ]);
    expect(
      matcher
        .withContext(1)
        .match('success', (_, context) => context)
        .call(success()),
    ).toBe(1);
    expect(matcher.call(closed)).toEqual([closed.error, undefined]);
  });

  it('gathers the clauses of subclasses, which may read their own fields', () => {
    class Parent extends Matcher {
      clauses() {
        return super
          .clauses()
          .match('failure', { error: NotFound }, () => 'parent')
          .match('success', () => 'parent');
      }
    }
    class Child extends Parent {
      word = 'child';
      clauses() {
        const { word } = this;
        return super
          .clauses()
          .match('failure', () => word)
          .match('success', () => word);
      }
    }
    const child = new Child().withContext({});
    expect([notFound, closed, success()].map((result) => child.call(result))).toEqual([
      'parent',
      'child',
      'child',
    ]);
    expect(new Child().match('success', () => 'own').call(success())).toBe('own');
    expect(new Parent().matches(closed)).toBe(false);
  });

  class Forgetful extends Matcher {
    clauses() {}
  }
  it.each([
    [() => base.match('halted', () => 1), /"success" or "failure", but received "halted"/],
    [() => base.match('failure'), /expected a function/],
    [() => base.match('failure', { error: NotFound }), /expected a function/],
    [() => base.match('failure', { error: undefined }, () => 1), /a class, but received undefined/],
    [() => base.match('failure', { error: new Closed() }, () => 1), /an instance of Closed/],
    [() => base.match('failure', { errors: Closed }, () => 1), /a known option/],
    [() => base.match('failure', Closed, () => 1), /expected an object/],
    [() => base.call(Promise.resolve(closed)), /Await a promise/],
    [() => new Forgetful().call(closed), /Return super.clauses/],
    [() => new MatcherList(base), /an iterable/],
    [() => new MatcherList([Matcher]), /a matcher, but received the function Matcher/],
  ])('refuses %s', (act, message) => expect(act).toThrow(misuse(message)));
});

describe('MatcherList', () => {
  const general = new Matcher().match('failure', (_, context) => ['general', context]);
  const family = new Matcher().match('failure', { error: LibraryError }, () => ['family']);
  const exact = new Matcher().match('failure', { error: NotFound }, () => ['exact']);

  it('takes the best tier, and in it the earliest matcher, also when lists nest', () => {
    expect(new MatcherList([general, family, exact]).call(notFound)).toEqual(['family']);
    expect(new MatcherList([new MatcherList([general, family]), exact]).call(notFound)).toEqual([
      'family',
    ]);
    expect(new MatcherList([]).matches(notFound)).toBe(false);
  });

  it('puts its own clauses first', () => {
    const list = new MatcherList([exact]).match('failure', { error: LibraryError }, () => 'own');
    expect(list.call(notFound)).toBe('own');
  });

  it("keeps each matcher's context until it is given one", () => {
    const list = new MatcherList([general.withContext('own')]);
    expect(list.call(closed)).toEqual(['general', 'own']);
    expect(list.withContext('shared').call(closed)).toEqual(['general', 'shared']);
  });
});

it('agrees with Cuprum on every matching case', () => {
  const classes = {};
  for (const [name, parent] of Object.entries(cuprum.parents)) {
    classes[name] = class extends (classes[parent] ?? (name === 'Base' ? CommandError : Object)) {};
  }
  const fields = ({ error, value }, make) => ({
    ...(error && { error: make(classes[error]) }),
    ...(value && { value: make(classes[value]) }),
  });
  const answers = cuprum.matching.map(({ matchers, result }) => {
    const built = matchers.map((clauses) =>
      clauses.reduce(
        (m, clause) =>
          m.match(
            clause.status,
            fields(clause, (kind) => kind),
            () => clause.returns,
          ),
        new Matcher(),
      ),
    );
    const matcher = built.length > 1 ? new MatcherList(built) : built[0];
    const given = new Result({ status: result.status, ...fields(result, (Kind) => new Kind()) });
    return matcher.matches(given) ? matcher.call(given) : null;
  });
  expect(answers).toEqual(cuprum.matching.map(({ expected }) => expected));
});
