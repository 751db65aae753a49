// What `unwrap` throws.

import { messageOf } from '../support/misuse.js';
import { brand } from '../support/shared.js';
import type { Failure } from './types.js';

/** `unwrap()` was called on a failure. Its `cause` is that failure's error. */
export class UnwrapError extends Error {
  override name = 'UnwrapError';

  constructor(readonly result: Failure<unknown>) {
    super(`unwrap() was called on a failure: ${messageOf(result.error)}`, { cause: result.error });
  }
}

brand(UnwrapError, 'UnwrapError');
