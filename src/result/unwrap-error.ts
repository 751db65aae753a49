// What `unwrap` throws.

import { brand } from '../support/brand.js';
import { quote } from '../support/text.js';
import type { Failure } from './types.js';

/** `unwrap()` was called on a failure. Its `cause` is that failure's error. */
export class UnwrapError extends Error {
  override name = 'UnwrapError';

  constructor(readonly result: Failure<unknown>) {
    super(`unwrap() was called on a failure: ${quote(result.error)}`, { cause: result.error });
  }
}

brand(UnwrapError, 'UnwrapError');
