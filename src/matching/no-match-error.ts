// What a matcher throws when no clause applies.

import { describe } from '../result/misuse.js';
import { brand } from '../result/shared.js';
import type { AnyResult } from '../result/types.js';

/** No clause of a matcher applies to `result`. */
export class NoMatchError extends Error {
  override name = 'NoMatchError';

  constructor(readonly result: AnyResult) {
    const { status, value, error } = result;
    super(
      `No clause matches a ${status} with ${describe(status === 'success' ? value : error)}.\n` +
        `Add .match('${status}', …).`,
      { cause: error },
    );
  }
}

brand(NoMatchError, 'NoMatchError');
