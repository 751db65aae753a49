// Compares a result with what a spec expects of it, field by field.

import { isResult } from '../result/is-result.js';
import type { AnyResult } from '../result/types.js';
import { expected as misused, expectOptions } from '../support/misuse.js';
import { isPlain } from '../support/objects.js';
import { isAsymmetric, isClass, isInstance } from './classes.js';
import { errorsDiffer, resultEquality } from './equality.js';
import type { ExpectedResult, MatcherContext } from './types.js';

export const FIELDS = ['status', 'value', 'error'] as const;

type Field = (typeof FIELDS)[number];
export type Verdict = 'matches' | 'differs' | 'not checked';
export type Verdicts = Record<Field, Verdict>;

export function compare(
  context: MatcherContext,
  result: AnyResult,
  expected: ExpectedResult,
): Verdicts {
  const testers = [...context.customTesters, resultEquality, context.utils.iterableEquality];
  const same = (a: unknown, b: unknown) => context.equals(a, b, testers);
  const sameError = (error: unknown, wanted: unknown) =>
    isClass(wanted)
      ? isInstance(error, wanted)
      : same(error, wanted) && (isPlain(wanted) || !errorsDiffer(error, wanted, same));
  const verdict = (field: Field, matches = same) => {
    if (!(field in expected)) return 'not checked';
    return matches(result[field], expected[field]) ? 'matches' : 'differs';
  };
  return { status: verdict('status'), value: verdict('value'), error: verdict('error', sameError) };
}

/** Refuses an expectation that would check less than its author thinks, such as a bare value. */
export function readExpectation(
  where: string,
  given: unknown,
  fields: readonly Field[],
): ExpectedResult {
  if (!isResult(given) && (!isPlain(given) || isAsymmetric(given))) {
    const fix = 'Name the field, as in { value: 7 } or { error: NotFound }.';
    throw misused(where, `{ ${fields.join(', ')} }`, given, fix);
  }
  expectOptions(where, given, fields);
  const { status, ...rest } = given as ExpectedResult;
  if (status === undefined) return rest;
  if (status === 'success' || status === 'failure') return { status, ...rest };
  throw misused(where, '"success" or "failure"', status, 'Use one as the status.');
}
