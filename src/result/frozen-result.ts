// The immutable outcome of a call, and the functions that make one.

import { brand, forDiff } from '../support/brand.js';
import { expectFunction } from '../support/misuse.js';
import { clock } from './clock.js';
import { errorToJSON } from './errors.js';
import { forgetters, type Forget } from './stored.js';
import { tickets, type Ticket } from './ticket.js';
import type { AnyResult, Failure, Success } from './types.js';
import { UnwrapError } from './unwrap-error.js';

export class FrozenResult {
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

brand(FrozenResult, 'Result');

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
  const stored = forgetters.get(result);
  if (stored) forgetters.set(made, stored);
  return made;
}

/** A copy of a success that has been stored. The undos that it carried have been taken over. */
export function asStored(result: AnyResult, forget: Forget): AnyResult {
  const made = copy(result, result.value, result.error, null);
  forgetters.set(made, [...(forgetters.get(result) ?? []), forget]);
  return made;
}

export function create(status: string, value: unknown, error: unknown): AnyResult {
  // One class stands behind both members of the public union.
  return new FrozenResult(status, value, error) as unknown as AnyResult;
}
