// The types of results, and of what stands for one.

import type { toResult } from './to-result.js';

export type Status = 'success' | 'failure';

/** A result that succeeded. Only a partial one has an `error`. */
export interface Success<T> extends ResultMethods {
  readonly status: 'success';
  readonly value: T;
  readonly error: unknown;
}

/** A result that failed. Only a partial one has a `value`. */
export interface Failure<E> extends ResultMethods {
  readonly status: 'failure';
  readonly value: unknown;
  readonly error: E;
}

// Typed through `this`, so that each method has one signature on any union of results.
interface ResultMethods {
  isSuccess(): this is { readonly status: 'success' };
  isFailure(): this is { readonly status: 'failure' };
  /** A result with the value of a success changed. A failure passes through. */
  map<R, U>(this: R, fn: (value: SuccessValue<R>) => U): Success<U> | Failure<FailureError<R>>;
  /** A result with the error of a failure changed. A success passes through. */
  mapError<R, F>(this: R, fn: (error: FailureError<R>) => F): Success<SuccessValue<R>> | Failure<F>;
  /** The value of a success. A failure throws `UnwrapError`. */
  unwrap<R>(this: R): SuccessValue<R>;
  toJSON(): ResultJSON;
}

export type AnyResult = Success<unknown> | Failure<unknown>;

type SuccessValue<R> = R extends { status: 'success'; value: infer T } ? T : never;
type FailureError<R> = R extends { status: 'failure'; error: infer E } ? E : never;

export interface ResultFields<T = unknown, E = unknown> {
  status?: Status | undefined;
  value?: T;
  error?: E;
}

/** The wire format of a result. */
export interface ResultJSON {
  status: Status;
  value?: unknown;
  error?: ErrorJSON;
}

/** The wire format of an error. */
export interface ErrorJSON {
  type: string;
  message: string;
  data?: unknown;
}

/** One complaint of an `inputSchema`. */
export interface Issue {
  path: readonly (string | number)[];
  message: string;
}

// Several results

/** An array or an object of items. `[]` makes the compiler infer a tuple, and the last admits an interface. */
export type TupleOrRecord<Given, Item> =
  | readonly Item[]
  | []
  | Readonly<Record<string, Item>>
  | (NoFunction & { readonly [Key in keyof Given]: Item });

type NoFunction = object & { readonly [Symbol.hasInstance]?: never };

export type MembersOf<Given> = Given extends readonly unknown[]
  ? Given[number]
  : Given[keyof Given];

// The condition makes hovers and declaration files show the values, not this name.
export type AllValues<Given> = Given extends unknown
  ? { -readonly [Key in keyof Given]: ValueIn<Given[Key]> }
  : never;

// What stands for a result

/** A result, or an object that stands for one. */
export type ResultLike = AnyResult | { [toResult](): AnyResult } | ForeignResult;

export interface ForeignResult {
  isOk(): boolean;
  isErr(): boolean;
}

/** The result that a known type stands for. A plain value stands for a success. */
type StoodFor<S> = unknown extends S
  ? Success<unknown>
  : S extends { [toResult](): infer R }
    ? R
    : S extends { status: Status; isSuccess: unknown; mapError: unknown }
      ? S
      : S extends ForeignResult
        ? Converted<S>
        : Success<S>;

/** Another library's result holds its content in fields, or else gives it through two methods. */
type Converted<S> = S extends { value: unknown } | { error: unknown }
  ? | (S extends { value: infer T } ? Success<T> : never)
    | (S extends { error: infer E } ? Failure<E> : never)
  : | (S extends { unwrap(): infer T } ? Success<T> : never)
    | (S extends { unwrapErr(): infer E } ? Failure<E> : never);

// Inside generic code, a conditional type over a type parameter stays unresolved, and the compiler
// judges it by its branches with nothing inferred. `Known` is then not `true`, so that branch says
// what to assume of a type parameter: that it is a plain value.

/** The value that a result, a stand-in or a plain value gives on success. */
export type ValueIn<S> = S extends unknown
  ? [S, true] extends [unknown, infer Known]
    ? Known extends true
      ? SuccessValue<StoodFor<S>>
      : S
    : never
  : never;

/** The errors that a result or a stand-in can hold. With `Loose`, a type that may hide some gives that. */
export type ErrorIn<S, Loose = never> = S extends unknown
  ? [S, true] extends [unknown, infer Known]
    ? Known extends true
      ? FailureError<StoodFor<S>> | (HidesFailures<S> extends true ? Loose : never)
      : never
    : never
  : never;

/** `any`, `unknown`, `{}` and `object` absorb a failure that shares a union with them. */
type HidesFailures<S> = unknown extends S
  ? true
  : [keyof S] extends [never]
    ? Failure<never> extends S
      ? true
      : false
    : false;
