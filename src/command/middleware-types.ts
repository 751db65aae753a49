// The types that carry a command's arguments, value and errors through middleware.

import type { Result } from '../result/result.js';
import type { ErrorIn, ValueIn } from '../result/types.js';
import type { Settled, Timed } from '../steps/types.js';
import type {
  AnyCommand,
  ArgumentsOf,
  ErrorOf,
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
export type Suits<Layer, C> = Layer extends { process(next: infer Wanted, ...args: never): unknown }
  ? [NextValue] extends [[Wanted] extends [never] ? NextValue : ValueOf<Wanted>]
    ? unknown
    : [ValueOf<C>] extends [ValueOf<Wanted>]
      ? unknown
      : { 'this middleware needs a command whose value is': ValueOf<Wanted> }
  : unknown;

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
  ...args: ArgumentsOf<C>
) => WrappedOutcome<C, Layer>;

export type AnyLayer<C> = ObjectLayer<ArgumentsOf<C>> | GeneralLayer<ArgumentsOf<C>>;
