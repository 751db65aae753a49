// The types of a defined command: what its `process` may return, and what its `call` gives.

import type { InvalidParameters } from '../../result/errors.js';
import type { Result } from '../../result/result.js';
import type { toResult } from '../../result/to-result.js';
import type { Failure, ForeignResult, Success, ValueIn } from '../../result/types.js';
import type { Settled } from '../../steps/types.js';
import type { StandardSchema } from '../../support/standard-schema.js';

export type MaybeSchema = StandardSchema | undefined;

export interface DefineOptions<Input, Output, Errors> {
  /** What the command does, for documents and for tools. */
  description?: string | undefined;
  /** Parses the first argument. `call` takes its input, and `process` gets its output. */
  input?: Input;
  /** Parses the value. `process` gives its input, and callers get its output. */
  output?: Output;
  /** Every class and family of errors that `process`, its steps and its middleware may fail with. */
  errors?: readonly Errors[] | undefined;
}

/**
 * The types that a schema takes and gives, or `undefined` for no schema. A command's type holds these
 * and not the schema, whose type is slow to compare and long to print.
 */
export type TypesOf<Schema extends MaybeSchema> = Schema extends undefined
  ? undefined
  : NonNullable<NonNullable<Schema>['~standard']['types']>;

/** What a schema takes, or `Otherwise` if there is none. */
export type Taken<Types, Otherwise> = Types extends { readonly input: infer T } ? T : Otherwise;

/** What a schema gives, or `Otherwise` if there is none. */
export type Parsed<Types, Otherwise> = Types extends { readonly output: infer T } ? T : Otherwise;

declare const contract: unique symbol;

/** Marks a defined command, and holds the types of its contract. */
export interface DefinedKind<Input = unknown, Output = unknown, E = unknown> {
  readonly [contract]: { input: Input; output: Output; errors: E };
}

/** What `process` may return. A step's `InvalidParameters` needs no listing, since it never gets out. */
export type OutputOrListedError<Output, E> = OrPromise<
  | Taken<Output, PlainValue>
  | ResultOrStandIn<Taken<Output, unknown>, E | InvalidParameters | UnlistedError>
>;

/** No error has this type. Its `type` fits any, so the compiler explains an unlisted error by it. */
export interface UnlistedError {
  readonly type: string;
  readonly 'add this error to errors in Command.define': never;
}

/** `Promise` is named too, since the compiler matches it with less work. */
type OrPromise<T> = T | Promise<T> | PromiseLike<T>;

type ResultOrStandIn<Value, E> =
  | Success<Value>
  | Failure<E>
  | { [toResult](): Success<Value> | Failure<E> }
  | (ForeignResult & { value?: Value; error?: E });

/** Any value but a result or a promise. `unknown` would let a failure that is not listed pass for a value. */
type PlainValue =
  | string
  | number
  | bigint
  | boolean
  | symbol
  | null
  | void
  | (object & { mapError?: never; isErr?: never; then?: never; [toResult]?: never });

/** The result of a defined command whose `process` returns `Returned`. `BuiltIn` is that of `catchExceptions`. */
export type DefinedResult<Self extends DefinedKind, Returned, BuiltIn> = Result<
  Parsed<Self[typeof contract]['output'], ValueIn<Settled<Returned>>>,
  | Self[typeof contract]['errors']
  | (Self[typeof contract]['input'] extends undefined ? never : InvalidParameters)
  | BuiltIn
>;

export type InputTypesOf<Self extends DefinedKind> = Self[typeof contract]['input'];

export type InstanceOf<C> = C extends abstract new (...args: never) => infer Instance
  ? Instance
  : C;

/** What a command's `process` receives as its first argument: `InputOf<typeof RefundOrder>`. */
export type InputOf<C, Self = InstanceOf<C>> =
  Self extends DefinedKind<infer Input extends object>
    ? Parsed<Input, never>
    : Self extends { process(input: infer First, ...rest: never): unknown }
      ? First
      : never;
