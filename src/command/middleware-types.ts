// The types that carry a command's arguments, value and errors through middleware.

import type { Result } from '../result/result.js';
import type { ErrorIn, ValueIn } from '../result/types.js';
import type { Settled, Timed } from '../steps/types.js';
import type {
  AnyCommand,
  ArgumentsOf,
  ErrorOf,
  InstanceExpected,
  OutcomeOf,
  OwnResult,
  ReturnOf,
  ValueOf,
} from './types.js';

declare const marker: unique symbol;

/** Stands for the value of whichever command is wrapped, so that a middleware's own values show. */
export interface NextValue {
  readonly [marker]: 'value';
}

/** Stands for the errors of whichever command is wrapped. */
export interface NextError {
  readonly [marker]: 'error';
}

export interface MiddlewareKind {
  readonly [marker]: 'middleware';
}

/** The rest of the stack, as a middleware sees it. Without type arguments it is any command. */
export interface Next<
  Args extends unknown[] = unknown[],
  Value = NextValue,
  Error = NextError,
  Outcome = Result<Value, Error> | Promise<Result<Value, Error>>,
> {
  readonly commandName: string;
  readonly call: (...args: Args) => Outcome;
  /** The `next` that lies this many layers further in. It stops at the command, unless `strict`. */
  skip(count: number, options?: { strict?: boolean }): Next<Args, Value, Error, Outcome>;
}

export type NextFor<C> = Next<ArgumentsOf<C>, ValueOf<C>, ErrorOf<C>, OutcomeOf<C>>;

/** A middleware that takes these arguments. */
export interface ObjectLayer<Args extends unknown[]> {
  readonly process: (next: never, ...args: Args) => unknown;
}

/** A function that was written for any command. */
export type GeneralLayer<Args extends unknown[], Returned = unknown> = (
  next: Next,
  ...args: Args
) => Returned;

/** A middleware that names the type of `next`'s value needs a command that gives it. */
export type Suits<Layer, C> =
  ProcessOf<Layer> extends (next: infer Wanted, ...args: never) => unknown
    ? [NextValue] extends [[ValueOf<Wanted>] extends [never] ? NextValue : ValueOf<Wanted>]
      ? unknown
      : [ValueOf<C>] extends [ValueOf<Wanted>]
        ? unknown
        : { 'this middleware needs a command whose value is': ValueOf<Wanted> }
    : unknown;

// Middleware that changes the arguments. `Args` are those of the command inside.

type ProcessOf<Layer> = Layer extends { process: infer Process } ? Process : Layer;

/** What a middleware takes after `next`. */
type Taken<Layer> = [ProcessOf<Layer>] extends [(next: never, ...args: infer Own) => unknown]
  ? Own
  : never;

/** What it passes on. With a plain `Next`, that is assumed to be what it takes. */
type Passed<Layer> =
  ProcessOf<Layer> extends (next: infer Wanted, ...args: never) => unknown
    ? unknown[] extends ArgumentsOf<Wanted>
      ? Taken<Layer>
      : [ArgumentsOf<Wanted>] extends [never]
        ? Taken<Layer>
        : ArgumentsOf<Wanted>
    : unknown;

/** Those of the command's argument lists that the middleware can take. There is usually one. */
type Accepted<Layer, Args extends unknown[]> = Args extends unknown
  ? [ProcessOf<Layer>] extends [(next: never, ...args: Args) => unknown]
    ? Args
    : never
  : never;

/** The arguments of a middleware whose `next` takes others, which suit the command. Otherwise `never`. */
type SupplierArguments<Layer, Args> = [Passed<Layer>] extends [Taken<Layer>]
  ? never
  : [Taken<Layer>] extends [Passed<Layer>]
    ? never
    : [Passed<Layer>] extends [Args]
      ? Taken<Layer>
      : never;

/** The arguments of the wrapped command. The command's own stay, if the middleware can take them. */
export type ArgumentsThrough<Layer, Args extends unknown[]> =
  ListArguments<Layer, Args> | SupplierArguments<Layer, Args>;

/** The same for a list of unknown length. It may be empty, so it supplies nothing. */
export type ListArguments<Layer, Args extends unknown[]> =
  unknown[] extends Taken<Layer>
    ? Args
    : [Accepted<Layer, Args>] extends [never]
      ? Taken<Layer>
      : Accepted<Layer, Args>;

export type Supplies<Layer, Args> = [SupplierArguments<Layer, Args>] extends [never]
  ? UnsuitableMiddleware<Args>
  : unknown;

/** A middleware may take other arguments than the command, if it passes on such as the command takes. */
export type Adapts<Layer, Args extends unknown[]> = [Passed<Layer>] extends [Args]
  ? unknown
  : Layer extends ObjectLayer<never>
    ? [Accepted<Layer, Args>] extends [never]
      ? UnsuitableMiddleware<Args>
      : unknown
    : Layer extends abstract new (...args: never) => unknown
      ? InstanceExpected
      : UnsuitableMiddleware<Args>;

interface UnsuitableMiddleware<Args> {
  'a middleware must take these arguments after next, or name them in Next<…>': Args;
}

/** Checks each layer of a list against those inside it. In a list of unknown length, any may follow any. */
type AllAdapt<Layers, Args extends unknown[]> = Layers extends readonly [
  ...infer Outer,
  infer Inner,
]
  ? (unknown[] extends Taken<Inner> ? unknown : Adapts<Inner, Args>) &
      AllAdapt<Outer, ArgumentsThrough<Inner, Args>>
  : Layers extends readonly []
    ? unknown
    : Layers extends readonly (infer Layer)[]
      ? [Taken<Layer>] extends [Args]
        ? Adapts<Layer, Taken<Layer>>
        : UnsuitableMiddleware<Args>
      : never;

/** Until it has typed a list's arrow functions, the compiler tries the bound in place of the list. */
export type CheckedLayers<Layers, Args extends unknown[]> = readonly LooseLayer[] extends Layers
  ? unknown
  : AllAdapt<Layers, Args>;

/** A middleware of any arguments. As a method it accepts narrower ones, and gives `unknown` to an arrow. */
export type LooseLayer =
  | ObjectLayer<never>
  | InstanceExpected
  | { process(next: Next, ...args: unknown[]): unknown }['process'];

type LayerReturn<Layer> = Layer extends
  { process(...args: never): infer Returned } | ((...args: never) => infer Returned)
  ? Returned
  : never;

type LayerResult<Layer> = Layer extends { process: unknown }
  ? OwnResult<Layer>
  : Settled<LayerReturn<Layer>>;

/** A layer that only hands on what `next.call` gave adds no promise of its own. */
type OwnTiming<Returned> = [Returned] extends [PromiseLike<unknown>]
  ? Returned
  : Exclude<Returned, Promise<Result<NextValue, NextError>>>;

export type WrappedOutcome<
  C,
  Layer,
  R = Result<
    ValueOf<C> | Exclude<ValueIn<LayerResult<Layer>>, NextValue>,
    ErrorOf<C> | Exclude<ErrorIn<LayerResult<Layer>, unknown>, NextError>
  >,
> = [ReturnOf<C>] extends [PromiseLike<unknown>]
  ? Promise<R>
  : [Timed<LayerReturn<Layer>, R>] extends [PromiseLike<unknown>]
    ? Promise<R>
    : Timed<ReturnOf<C> | OwnTiming<LayerReturn<Layer>>, R>;

/** The `call` of a middleware, which takes the command to wrap first. */
export type MiddlewareCall<Layer> = <C extends AnyCommand>(
  command: C,
  ...args: ArgumentsOf<C> | SupplierArguments<Layer, ArgumentsOf<C>>
) => WrappedOutcome<C, Layer>;

export type AnyLayer<C> = ObjectLayer<ArgumentsOf<C>> | GeneralLayer<ArgumentsOf<C>>;
