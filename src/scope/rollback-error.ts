// What a call throws when one of its undos has failed.

import { brand } from '../support/brand.js';
import { quote } from '../support/text.js';
import type { AnyResult } from '../result/types.js';

/**
 * An undo threw or failed, so some effect still stands. `errors` has what each such undo threw, or
 * its failure's error. What began the rollback is in `result` (a failure) or `cause` (an exception).
 */
export class RollbackError extends AggregateError {
  override name = 'RollbackError';
  readonly result: AnyResult | undefined;

  constructor(errors: unknown[], origin: { result?: AnyResult; cause?: unknown } = {}) {
    const count = errors.length === 1 ? 'An undo' : `${errors.length} undos`;
    super(errors, `${count} failed during a rollback: ${quote(errors[0])}`, origin);
    this.result = origin.result;
  }
}

brand(RollbackError, 'RollbackError');
