// Makes a runner's equality see what it overlooks in results: the class and the fields of an error.

import { Operation } from '../command/operation.js';
import { CommandError } from '../result/command-error.js';
import { MultipleErrors } from '../result/errors.js';
import { isResult } from '../result/is-result.js';
import { ResultList } from '../result/result-list.js';
import { isObject } from '../support/objects.js';
import { classOf, haveOneClass, isAsymmetric, isError } from './classes.js';
import type { Equals, Tester } from './types.js';

type Same = (a: unknown, b: unknown) => boolean;

/**
 * An equality tester. Where it finds no difference, it leaves the fields to the runner, so that
 * `toEqual`, `toStrictEqual` and `toMatchObject` each keep their own rules.
 */
export function resultEquality(
  this: { equals: Equals },
  a: unknown,
  b: unknown,
  testers: Tester[],
): boolean | undefined {
  if (a === b || !isObject(a) || !isObject(b)) return undefined;
  if (!KINDS.some((kind) => a instanceof kind && b instanceof kind)) return undefined;
  if (comparing.some((pair) => pair[0] === a && pair[1] === b)) return true;

  // A tester is not told that the comparison is strict, but is handed the tester that makes it so.
  const strict = testers.some(({ name }) => name === 'typeEquality');
  const same: Same = (left, right) => this.equals(left, right, testers, strict);
  comparing.push([a, b]);
  try {
    if (differ(a, b, same)) return false;
    // Two copies of Cupric have two constructors for one class, which toStrictEqual would refuse.
    return classOf(a) !== classOf(b) && haveOneClass(a, b) ? same({ ...a }, { ...b }) : undefined;
  } finally {
    comparing.pop();
  }
}

/** Whether two errors differ in their class, or in fields that Jest skips because they are an `Error`'s. */
export function errorsDiffer(a: unknown, b: unknown, same: Same): boolean {
  if (!isObject(a) || !isObject(b) || isAsymmetric(a) || isAsymmetric(b)) return false;
  if (!haveOneClass(a, b)) return true;
  return isError(a) && isError(b) && !same(fieldsOf(a), fieldsOf(b));
}

/** What counts of an `Error`. As in a `CommandError`, the cause does not. */
export function fieldsOf(error: Error): object {
  const own = Object.entries(error).filter(([key]) => key !== 'cause' && key !== 'stack');
  const { name, message, errors } = error as AggregateError;
  return {
    ...Object.fromEntries(own),
    ...(name !== classOf(error)?.name && name !== 'Error' && { name }),
    ...(Array.isArray(errors) && { errors }),
    message,
  };
}

const KINDS = [{ [Symbol.hasInstance]: isResult }, CommandError, ResultList, Operation];

/** The pairs under comparison. A nested `equals` starts afresh, and would follow a cycle for ever. */
const comparing: [object, object][] = [];

function differ(a: object, b: object, same: Same): boolean {
  if (isResult(a) && isResult(b)) return errorsDiffer(a.error, b.error, same);
  // An operation keeps its result in a private field.
  if (a instanceof Operation && b instanceof Operation) return !same(a.result, b.result);
  if (!haveOneClass(a, b)) return true;
  const theirs = itemsOf(b);
  return itemsOf(a).some((error, index) => errorsDiffer(error, theirs[index], same));
}

/** The errors inside a `MultipleErrors`. An expected one may hold an asymmetric matcher instead. */
export function itemsOf(error: unknown): readonly unknown[] {
  return error instanceof MultipleErrors && Array.isArray(error.data.errors)
    ? error.data.errors
    : [];
}
