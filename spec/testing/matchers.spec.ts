import { readFileSync } from 'node:fs';
import {
  CommandError,
  failure,
  MultipleErrors,
  OperationNotCalled,
  Result,
  ResultList,
  success,
  toResult,
} from 'cupric';
import { defineResultMatcher, resultMatchers } from 'cupric/jest';
import {
  Closed,
  FindPatron,
  Halve,
  LibraryError,
  messageOf,
  NotFound,
  Withdrawn,
} from './support.js';

const notFound = failure(new NotFound({ id: 7 }));
const coded = (code: number) => Object.assign(new Error('no'), { code });

function nodeError() {
  try {
    return readFileSync('no such file');
  } catch (exception) {
    return exception;
  }
}

describe('toBeResult', () => {
  const partial = new Result({ value: 1, error: 'late' });

  it.each([
    ['no field', success(1), {}, true],
    ['the status', success(1), { status: 'success' }, true],
    ['another status', success(1), { status: 'failure' }, false],
    ['an undefined status', failure(1), { status: undefined }, true],
    ['a deep value', success({ ids: [1] }), { value: { ids: [1] } }, true],
    ['a part of the value', success({ a: 1, b: 2 }), { value: { a: 1 } }, false],
    ['an equal map', success(new Map([[1, 2]])), { value: new Map([[1, 2]]) }, true],
    ['another set', success(new Set([1])), { value: new Set([2]) }, false],
    ['no value, with none', success(), { value: undefined }, true],
    ['no value, with one', success(0), { value: undefined }, false],
    ['no error, with one', partial, { error: undefined }, false],
    ['a class as the value', success(new Closed()), { value: Closed }, false],
    [
      'each field of a partial result',
      partial,
      { status: 'failure', value: 1, error: 'late' },
      true,
    ],
    ['an equal result', notFound, failure(new NotFound({ id: 7 })), true],
    ['another result', success(1), success(), false],
    ["the error's class", notFound, { error: NotFound }, true],
    ['its family', notFound, { error: LibraryError }, true],
    ['CommandError', notFound, { error: CommandError }, true],
    ['a subclass', notFound, { error: Withdrawn }, false],
    ['a sibling', notFound, { error: Closed }, false],
    ['a class, with no error', failure(), { error: NotFound }, false],
    ['the class of a primitive', failure('no'), { error: String }, true],
    ["Error, with one of Node's own", failure(nodeError()), { error: Error }, true],
    ['an equal error', notFound, { error: new NotFound({ id: 7 }, { cause: 1 }) }, true],
    ['other data', notFound, { error: new NotFound({ id: 8 }) }, false],
    ['an instance of a subclass', notFound, { error: new Withdrawn({ id: 7 }) }, false],
    ["the error's fields", notFound, { error: { ...notFound.error } }, true],
    ['an equal Error', failure(coded(1)), { error: coded(1) }, true],
    ['an Error with other fields', failure(coded(1)), { error: coded(2) }, false],
    ['an Error of another class', failure(new TypeError('no')), { error: new Error('no') }, false],
    ['an asymmetric value', success({ id: 7 }), { value: { id: expect.any(Number) } }, true],
    [
      'an asymmetric error',
      notFound,
      { error: expect.objectContaining({ data: { id: 7 } }) },
      true,
    ],
    ['an asymmetric miss', notFound, { error: expect.any(Closed) }, false],
    [
      'asymmetric data',
      failure(new Closed({ at: 5 })),
      { error: new Closed({ at: expect.anything() }) },
      true,
    ],
    ['a nested result', success([notFound]), { value: [expect.toBeFailingResult()] }, true],
    ['a nested miss', success([notFound]), { value: [expect.toBePassingResult()] }, false],
  ])('judges %s, plain, negated and asymmetric', (_name, result, expected, passes) => {
    const [yes, no] = passes
      ? [expect(result), expect(result).not]
      : [expect(result).not, expect(result)];
    yes.toBeResult(expected);
    yes.toEqual(expect.toBeResult(expected));
    no.toEqual(expect.not.toBeResult(expected));
    expect(messageOf(() => no.toBeResult(expected))).toMatch(/^status \(/m);
  });

  it('uses the equality testers that the project has added', () => {
    class Money {
      constructor(readonly text: string) {}
    }
    expect.addEqualityTesters([
      (a, b) => (a instanceof Money && b instanceof Money ? +a.text === +b.text : undefined),
    ]);
    expect(success(new Money('1.0'))).toBePassingResult({ value: new Money('1') });
  });
});

describe('toBePassingResult and toBeFailingResult', () => {
  it('check the status', () => {
    expect(success(1)).toBePassingResult();
    expect(success(1)).not.toBeFailingResult();
    expect(notFound).toBeFailingResult();
    expect(notFound).not.toBePassingResult();
  });

  it('check the status as well as the fields', () => {
    const result = new Result({ status: 'success', value: 1, error: 'late' });
    expect(result).toBePassingResult({ value: 1, error: 'late' });
    expect(result).not.toBePassingResult({ value: 2 });
    expect(result).not.toBeFailingResult({ error: 'late' });
  });

  it('work with resolves', async () => {
    await expect(new FindPatron().call(7)).resolves.toBePassingResult({ value: { id: 7 } });
    await expect(new FindPatron().call(0)).resolves.not.toBePassingResult();
    await expect(expect(new FindPatron().call(0)).resolves.toBePassingResult()).rejects.toThrow(
      'Expected a success, but received a failure.',
    );
  });

  it('accept operations', () => {
    expect(new Halve().call(4)).toBePassingResult({ value: 2 });
    expect([new Halve().call(3)]).toEqual([expect.toBeFailingResult({ error: 'odd' })]);
  });

  it('accept result lists', () => {
    const items = [success(1), notFound];
    expect(new ResultList(items)).toBeFailingResult({
      value: [1, undefined],
      error: MultipleErrors,
    });
    expect(new ResultList(items, { allowPartial: true })).toBePassingResult({
      error: new MultipleErrors({ errors: [undefined, expect.any(NotFound)] }),
    });
  });

  it('accept whatever else stands for a result', () => {
    expect({ [toResult]: () => success(1) }).toBePassingResult({ value: 1 });
    expect({ isOk: () => false, isErr: () => true, error: 'no' }).toBeFailingResult({
      error: 'no',
    });
  });
});

describe.each(Object.keys(resultMatchers))('%s', (name) => {
  it.each([
    [
      Promise.resolve(success()),
      'but received a promise.\nAwait it, or write await expect(promise).resolves.',
    ],
    [undefined, 'but received undefined.\nPass a result, an operation or a result list.'],
    [42, 'but received 42.\nPass a result'],
    [new Closed(), 'but received an instance of Closed.\nPass a result'],
    [
      { status: 'success' },
      'A plain object is never a result. Revive parsed JSON with Result.fromJSON().',
    ],
    [new FindPatron(), 'but received the command FindPatron.\nPass what its call() returns.'],
    [new Halve(), 'but the operation Halve has not been called.\nCall it first'],
  ])('fails on what is no result, negated or not, and says why: %#', (received, why) => {
    expect(messageOf(() => expect(received)[name]())).toContain(why);
    expect(messageOf(() => expect(received).not[name]())).toContain(why);
    expect([received]).not.toEqual([expect[name]()]);
    expect([received]).not.toEqual([expect.not[name]()]);
  });

  it.each([7, 'x', null, [], new Date(), NotFound, new Closed(), expect.anything()])(
    'refuses a bare value or error as the expectation: %#',
    (given) => {
      const assertion = () => expect(success()).not[name](given);
      expect(assertion).toThrow(TypeError);
      expect(assertion).toThrow('Name the field, as in { value: 7 } or { error: NotFound }.');
    },
  );

  it('refuses an unknown field', () => {
    expect(() => expect(success())[name]({ vaule: 1 })).toThrow(
      `${name}() expected a known option, but received "vaule".`,
    );
  });
});

it('refuses a status that is none, or that the matcher has already set', () => {
  expect(() => expect(success()).not.toBeResult({ status: 'ok' })).toThrow(
    'toBeResult() expected "success" or "failure", but received "ok".',
  );
  expect(() => expect(success()).toBePassingResult({ status: 'failure' })).toThrow(
    'Pass any of { value, error }.',
  );
});

it('accepts an operation that was never called where the spec expects that error', () => {
  expect(new Halve()).toBeFailingResult({ error: OperationNotCalled });
  expect(messageOf(() => expect(new Halve()).not.toBeFailingResult({ error: Closed }))).toContain(
    'has not been called',
  );
});

describe('defineResultMatcher', () => {
  expect.extend({
    toBeNotFound: defineResultMatcher((id: number) => ({
      status: 'failure',
      error: new NotFound({ id }),
    })),
    toForgetItsReturn: defineResultMatcher(() => {}),
  });

  it('gives a matcher with every form of the built-in ones', async () => {
    expect(notFound).toBeNotFound(7);
    expect(notFound).not.toBeNotFound(8);
    expect([notFound, notFound]).toEqual([expect.toBeNotFound(7), expect.not.toBeNotFound(8)]);
    await expect(new FindPatron().call(0)).resolves.toBeNotFound(0);
  });

  it('explains a failure as they do', () => {
    const message = messageOf(() => expect(success(1)).toBeNotFound(7));
    expect(message).toMatch(/^Expected a failure, but received a success\./);
    expect(message).toContain('message: "7 was not found"');
    expect(messageOf(() => expect(Promise.resolve()).not.toBeNotFound(7))).toContain('a promise');
  });

  it('refuses what is no function, and a function that returns no fields', () => {
    expect(() => defineResultMatcher({ status: 'failure' })).toThrow(
      'defineResultMatcher() expected a function, but received an object.',
    );
    expect(() => expect(notFound).toForgetItsReturn()).toThrow(
      'defineResultMatcher() expected { status, value, error }, but received undefined.',
    );
  });
});

it('registers the matchers by hand under other names', () => {
  expect.extend({ toSucceed: resultMatchers.toBePassingResult });
  expect(success(1)).toSucceed({ value: 1 });
  expect(notFound).not.toSucceed();
});
