// Objects that stand for a result: Cupric's own, and other libraries' results.

import { expected } from '../support/misuse.js';
import { failure, isResult, success } from './result.js';
import { shared } from '../support/shared.js';
import type { AnyResult } from './types.js';

/** The method by which an object stands for a result: `[toResult]() { return success(this.row); }`. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const toResult: unique symbol = shared('toResult', () => Symbol('toResult')) as never;

interface Candidate {
  [toResult]?: () => unknown;
  isOk?: () => boolean;
  isErr?: () => boolean;
  value?: unknown;
  error?: unknown;
}

/** The result that a value is or stands for, or `undefined` for a plain value. */
export function resultIn(value: unknown): AnyResult | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (isResult(value)) return value;
  const candidate: Candidate = value;
  if (typeof candidate[toResult] === 'function') {
    const result = candidate[toResult]();
    if (isResult(result)) return result;
    throw expected('[toResult]()', 'to give a result', result, 'Return success() or failure().');
  }
  if (typeof candidate.isOk !== 'function' || typeof candidate.isErr !== 'function')
    return undefined;
  return candidate.isOk() ? success(candidate.value) : failure(candidate.error);
}

/** The result that a value is or stands for. A plain value is misuse. */
export function expectResult(where: string, value: unknown): AnyResult {
  const result = resultIn(value);
  if (result) return result;
  throw expected(where, 'a result', value, 'Await a promise first, and wrap a value in success().');
}
