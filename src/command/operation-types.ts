// The types of operations.

import type { OperationNotCalled } from '../result/errors.js';
import type { toResult } from '../result/to-result.js';
import type { ErrorIn, Failure, Status, ValueIn } from '../result/types.js';
import type { OwnResult } from './types.js';

declare const operation: unique symbol;

export interface OperationKind {
  readonly [operation]: true;
}

/** What an operation adds to a command. */
export interface OperationMembers extends OperationKind {
  /** Whether it holds a result. */
  readonly called: boolean;
  /** The last result. Narrow this, rather than the operation. */
  readonly result: OwnResult<this> | UnlessCalled<this, undefined>;
  readonly status: Status | undefined;
  readonly value: ValueIn<OwnResult<this>> | undefined;
  readonly error: ErrorIn<OwnResult<this>> | undefined;
  isSuccess(): boolean;
  isFailure(): boolean;
  /** Forgets the last result. */
  reset(): void;
  [toResult](): OwnResult<this> | UnlessCalled<this, Failure<OperationNotCalled>>;
}

/** What `call` returns: the operation, now sure to hold a result. */
export type CalledOperation<Self> = Self & Called;

declare const called: unique symbol;

// A mark of its own: to intersect `result` itself would make its type depend on itself.
export interface Called {
  readonly [called]: true;
}

type UnlessCalled<Self, T> = Self extends Called ? never : T;

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only any[] makes a mixin constructor
export type OperationClass<Class> = Class & (abstract new (...args: any[]) => OperationMembers);
