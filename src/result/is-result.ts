// Tells a result, of any copy of Cupric, from every other value.

import { BRAND, type Branded } from '../support/brand.js';
import type { Failure, Success } from './types.js';

/** Whether this is a real result. A plain object with a `status` is not. */
export function isResult(value: unknown): value is Success<unknown> | Failure<unknown> {
  return (value as Branded)?.[BRAND] === 'Result';
}
