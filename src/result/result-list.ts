// Many results that stand for one.

import { brand } from '../support/brand.js';
import { expectFlag, expectIterable, expectOptions } from '../support/misuse.js';
import { MultipleErrors } from './errors.js';
import { copy, failure, success } from './frozen-result.js';
import type { Result } from './result.js';
import { expectResult } from './stand-in.js';
import { madeOf } from './stored.js';
import { ticketOfAll } from './ticket.js';
import { toResult } from './to-result.js';
import type { ErrorIn, Failure, ResultLike, Status, Success, ValueIn } from './types.js';

/**
 * Stands for a result whose value is `values` and whose error, if any item has one, is
 * `MultipleErrors`. It fails if any item failed; with `allowPartial`, only if all of them did.
 */
export class ResultList<Item extends ResultLike = Result, Partial extends boolean = false> {
  readonly results: readonly Result<ValueIn<Item>, ErrorIn<Item>>[];
  readonly allowPartial: boolean;

  constructor(results: Iterable<Item>, options: { allowPartial?: Partial } = {}) {
    const where = 'new ResultList()';
    expectIterable(where, results);
    expectOptions(where, options, ['allowPartial']);
    const items = Array.from(results, (item) => expectResult(where, item));
    // ValueIn and ErrorIn are the type-level twins of expectResult.
    this.results = Object.freeze(items) as typeof this.results;
    this.allowPartial = expectFlag(where, options.allowPartial);
  }

  get values(): (ValueIn<Item> | undefined)[] {
    return this.results.map((result) => result.value as ValueIn<Item> | undefined);
  }

  get errors(): (ErrorIn<Item> | undefined)[] {
    return this.results.map((result) => result.error as ErrorIn<Item> | undefined);
  }

  get statuses(): Status[] {
    return this.results.map((result) => result.status);
  }

  [toResult](): ListResult<ValueIn<Item>, ErrorIn<Item>, Partial> {
    const { results, errors, statuses } = this;
    const failed =
      statuses.includes('failure') && !(this.allowPartial && statuses.includes('success'));
    const error = errors.some((error) => error != null)
      ? new MultipleErrors({ errors })
      : undefined;
    const list = copy(failed ? failure() : success(), this.values, error, ticketOfAll(results));
    // Without allowPartial, a success has a value at every position.
    return madeOf(list, results) as never;
  }
}

// Items that fail with no error leave their list with none.
export type ListResult<T, E, Partial extends boolean> =
  | Success<(true extends Partial ? T | undefined : T)[]>
  | Failure<MultipleErrors<E> | (E extends null | undefined ? undefined : never)>;

brand(ResultList, 'ResultList');
