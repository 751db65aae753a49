// `Result`: the type of every result, and its constructor with `all` and `fromJSON`.

import { brand } from '../support/brand.js';
import { expected, expectOptions } from '../support/misuse.js';
import { shapeOf } from '../support/shape.js';
import type { CommandError, ErrorParent } from './command-error.js';
import { readResult } from './from-json.js';
import { copy, create, FrozenResult, success } from './frozen-result.js';
import { expectResult } from './stand-in.js';
import { madeOf } from './stored.js';
import { ticketOfAll } from './ticket.js';
import type {
  AllValues,
  AnyResult,
  ErrorIn,
  Failure,
  MembersOf,
  ResultFields,
  ResultLike,
  Success,
  TupleOrRecord,
} from './types.js';

/** A success with a value of type `T`, or a failure with an error of type `E`. */
export type Result<T = unknown, E = unknown> = Success<T> | Failure<E>;

/** Checks the fields, which `success` and `failure` have no need to do. */
function fromFields(fields: ResultFields = {}): AnyResult {
  expectOptions('new Result()', fields, ['status', 'value', 'error']);
  const { value, error, status = error == null ? 'success' : 'failure' } = fields;
  if (status !== 'success' && status !== 'failure') {
    throw expected('new Result()', '"success" or "failure"', status, 'Use one as the status.');
  }
  return create(status, value, error);
}

function all(given: unknown): AnyResult {
  const where = 'Result.all()';
  const { items, fill } = shapeOf(where, given);
  const results = items.map((item) => expectResult(where, item));
  const combined =
    results.find((result) => result.isFailure()) ??
    success(fill(results.map(({ value }) => value)));
  return madeOf(copy(combined, combined.value, combined.error, ticketOfAll(results)), results);
}

export interface ResultConstructor {
  new <T = undefined>(fields: { status: 'success'; value?: T; error?: unknown }): Success<T>;
  new <E = undefined>(fields: { status: 'failure'; value?: unknown; error?: E }): Failure<E>;
  new <T = undefined, E = never>(fields?: ResultFields<T, E>): Success<T> | Failure<E>;
  [Symbol.hasInstance](value: unknown): value is AnyResult;
  readonly prototype: AnyResult;
  /** One result for an array or an object of results: the first failure, or every value in its place. */
  all<Given extends TupleOrRecord<Given, ResultLike>>(
    results: Given,
  ): Result<AllValues<Given>, ErrorIn<MembersOf<Given>>>;
  /** Reads parsed JSON. It revives the built-in errors and the classes and families in `errors`. */
  fromJSON(
    json: unknown,
    options?: { errors?: readonly ErrorParent[] },
  ): Success<unknown> | Failure<CommandError | undefined>;
}

/** Makes a result from its fields: `new Result({ value, error })`. Most code uses `success` and `failure`. */
// A function that returns an object works with `new`, which TypeScript has no way to declare.
export const Result = fromFields as unknown as ResultConstructor;

fromFields.prototype = FrozenResult.prototype;
fromFields.all = all;
fromFields.fromJSON = (...args: Parameters<typeof readResult>) => fromFields(readResult(...args));
FrozenResult.prototype.constructor = fromFields;
brand(Result, 'Result');
