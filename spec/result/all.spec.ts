import { failure, Result, ResultList, success } from 'cupric/result';
import { misuse } from '../support/common.js';

it('gives every value in its place', () => {
  expect(Result.all([success(1), success('two')])).toEqual(success([1, 'two']));
  expect(Result.all({ a: success(1), b: success() })).toStrictEqual(
    success({ a: 1, b: undefined }),
  );
  expect([Result.all([]), Result.all({})]).toEqual([success([]), success({})]);
});

it('gives the first failure', () => {
  expect(Result.all([success(1), failure('a'), failure('b')])).toEqual(failure('a'));
  expect(Result.all({ [Symbol()]: failure() })).toEqual(failure());
});

it('takes what stands for a result', () => {
  const foreign = { isOk: () => true, isErr: () => false, value: 2 };
  expect(Result.all([new ResultList([success(1)]), foreign])).toEqual(success([[1], 2]));
});

it('keeps a __proto__ key as data', () => {
  const value = Result.all({ ['__proto__']: success({ admin: true }) }).unwrap();
  expect(Object.entries(value)).toEqual([['__proto__', { admin: true }]]);
  expect(value).not.toHaveProperty('admin');
});

it.each([
  ['a promise, even after a failure', [failure(), Promise.resolve()], /a result.*\nAwait/],
  ['a hole', Array(1), /a result, but received undefined/],
  ['a lone result', success(), /an array or a plain object/],
  ['a map', new Map(), /an array or a plain object/],
])('refuses %s', (_, given, message) => {
  expect(() => Result.all(given as never)).toThrow(misuse(message));
});
