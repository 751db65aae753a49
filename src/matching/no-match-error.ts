// What a matcher throws when no clause applies.

import { CommandError } from '../result/command-error.js';
import { brand } from '../support/brand.js';
import { describe, oneLine } from '../support/text.js';
import type { AnyResult } from '../result/types.js';

/** No clause of a matcher applies to `result`. */
export class NoMatchError extends Error {
  override name = 'NoMatchError';

  constructor(readonly result: AnyResult) {
    const { status, value, error } = result;
    const subject = status === 'success' ? value : error;
    const type = subject instanceof CommandError ? ` (${oneLine(subject.type, 100)})` : '';
    super(
      `No clause matches a ${status} with ${describe(subject)}${type}.\n` +
        'Add one or, if the result came from JSON, list its class in errors.',
      { cause: error },
    );
  }
}

brand(NoMatchError, 'NoMatchError');
