// Many results that stand for one.

import { MultipleErrors } from './errors.js';
import { expectFlag, expectIterable, expectOptions } from '../support/misuse.js';
import { copy, failure, success, tickets, type Result } from './result.js';
import { brand } from '../support/shared.js';
import { expectResult, toResult } from './stand-in.js';
import type { ErrorIn, ListResult, ResultLike, Status, ValueIn } from './types.js';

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
    const ticket = results.map((result) => tickets.get(result)).filter((held) => !!held);
    // Without allowPartial, a success has a value at every position.
    return copy(failed ? failure() : success(), this.values, error, ticket) as never;
  }
}

brand(ResultList, 'ResultList');
