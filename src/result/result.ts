// The immutable outcome of a call.

import { brand, forDiff } from '../support/brand.js';
import { expected, expectFunction, expectOptions } from '../support/misuse.js';
import { shapeOf } from '../support/shape.js';
import { clock } from './clock.js';
import type { CommandError, ErrorParent } from './command-error.js';
import { errorToJSON } from './errors.js';
import { readResult } from './from-json.js';
import { notAResult, readStandIn } from './read-stand-in.js';
import { ticketOfAll, tickets, type Ticket } from './ticket.js';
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
import { UnwrapError } from './unwrap-error.js';

export { isResult } from './is-result.js';

/** A success with a value of type `T`, or a failure with an error of type `E`. */
export type Result<T = unknown, E = unknown> = Success<T> | Failure<E>;

class FrozenResult {
  declare readonly status: string;
  declare readonly value: unknown;
  declare readonly error: unknown;
  readonly #madeAt = clock.now;

  /** The result of another copy does not say when it was made. */
  static madeBefore(result: object, time: number): boolean {
    return #madeAt in result && result.#madeAt < time;
  }

  constructor(status: string, value: unknown, error: unknown) {
    this.status = status;
    this.value = value;
    this.error = error;
    Object.freeze(this);
  }

  isSuccess(): boolean {
    return this.status === 'success';
  }

  isFailure(): boolean {
    return this.status === 'failure';
  }

  map(this: AnyResult, fn: (value: unknown) => unknown): AnyResult {
    expectFunction('map()', fn);
    return this.isSuccess() ? copy(this, fn(this.value), this.error) : this;
  }

  mapError(this: AnyResult, fn: (error: unknown) => unknown): AnyResult {
    expectFunction('mapError()', fn);
    return this.isFailure() ? copy(this, this.value, fn(this.error)) : this;
  }

  unwrap(this: AnyResult): unknown {
    if (this.isFailure()) throw new UnwrapError(this);
    return this.value;
  }

  toJSON(): object {
    const { status, value } = this;
    const error = errorToJSON(this.error);
    return (
      forDiff(this) || { status, ...(value !== undefined && { value }), ...(error && { error }) }
    );
  }
}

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
  const results = items.map((item) => readStandIn(item, create) ?? notAResult(where, item));
  const combined =
    results.find((result) => result.isFailure()) ??
    success(fill(results.map(({ value }) => value)));
  return copy(combined, combined.value, combined.error, ticketOfAll(results));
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

/** A successful result. */
export function success(): Success<undefined>;
export function success<T>(value: T): Success<T>;
export function success(value?: unknown): AnyResult {
  return create('success', value, undefined);
}

/** A failed result. The error may be of any type; a `CommandError` is the usual one. */
export function failure(): Failure<undefined>;
export function failure<E>(error: E): Failure<E>;
export function failure(error?: unknown): AnyResult {
  return create('failure', undefined, error);
}

/** Whether a result is older than a call that began at this time, as a constant is. */
export function madeBefore(result: AnyResult, time: number): boolean {
  return FrozenResult.madeBefore(result, time);
}

/** A new result with the same status, and the same ticket unless another, or `null`, is given. */
export function copy(
  result: AnyResult,
  value: unknown,
  error: unknown,
  ticket: Ticket | null | undefined = tickets.get(result),
): AnyResult {
  const made = create(result.status, value, error);
  if (ticket) tickets.set(made, ticket);
  return made;
}

export function create(status: string, value: unknown, error: unknown): AnyResult {
  // One class stands behind both members of the public union.
  return new FrozenResult(status, value, error) as unknown as AnyResult;
}
