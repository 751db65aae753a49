// The immutable outcome of a call.

import { errorToJSON } from './errors.js';
import { readResult } from './from-json.js';
import { expected, expectFunction, expectOptions } from '../support/misuse.js';
import { brand, forDiff, KEY, shared, type Branded } from '../support/shared.js';
import type { AnyResult, Failure, ResultConstructor, ResultFields, Success } from './types.js';
import { UnwrapError } from './unwrap-error.js';

/** A success with a value of type `T`, or a failure with an error of type `E`. */
export type Result<T = unknown, E = unknown> = Success<T> | Failure<E>;

/**
 * The claim that a result has on undos, which the call scope keeps. It is stored beside the result,
 * where nothing can print or compare it. A list's ticket holds those of its items.
 */
export type Ticket = readonly Ticket[];
export const tickets = shared('tickets', () => new WeakMap<object, Ticket>());

class Outcome {
  declare readonly status: string;
  declare readonly value: unknown;
  declare readonly error: unknown;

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
function Checked(fields: ResultFields = {}): AnyResult {
  expectOptions('new Result()', fields, ['status', 'value', 'error']);
  const { value, error, status = error == null ? 'success' : 'failure' } = fields;
  if (status !== 'success' && status !== 'failure') {
    throw expected('new Result()', '"success" or "failure"', status, 'Use one as the status.');
  }
  return create(status, value, error);
}

/** Makes a result from its fields: `new Result({ value, error })`. Most code uses `success` and `failure`. */
// A function that returns an object works with `new`, which TypeScript has no way to declare.
export const Result = Checked as unknown as ResultConstructor;

Checked.prototype = Outcome.prototype;
Checked.fromJSON = (...args: Parameters<typeof readResult>) => Checked(readResult(...args));
Outcome.prototype.constructor = Checked;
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

/** Whether this is a real result. A plain object with a `status` is not. */
export function isResult(value: unknown): value is Result {
  return (value as Branded)?.[KEY] === 'Result';
}

/** A new result with the same status, which holds the ticket if there is one. */
export function copy(
  result: AnyResult,
  value: unknown,
  error: unknown,
  ticket = tickets.get(result),
): AnyResult {
  const made = create(result.status, value, error);
  if (ticket) tickets.set(made, ticket);
  return made;
}

function create(status: string, value: unknown, error: unknown): AnyResult {
  // One class stands behind both members of the public union.
  return new Outcome(status, value, error) as unknown as AnyResult;
}
