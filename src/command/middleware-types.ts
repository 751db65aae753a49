// The types that carry a command's arguments, value and errors through middleware.

import type { Result } from '../result/result.js';
import type { ErrorIn, ValueIn } from '../result/types.js';
import type { Settled, Timed } from '../steps/types.js';
import type {
  AnyCommand,
  ArgumentsOf,
  CommandOf,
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

type NextFor<C> = Next<ArgumentsOf<C>, ValueOf<C>, ErrorOf<C>, OutcomeOf<C>>;

/** A middleware that takes these arguments. */
interface ObjectLayer<Args extends unknown[]> {
  readonly process: (next: never, ...args: Args) => unknown;
}

/** A function that was written for any command. */
type GeneralLayer<Args extends unknown[], Returned = unknown> = (
  next: Next,
  ...args: Args
) => Returned;

export interface Wrappable {
  /** A command that runs this one inside a middleware. */
  wrap<C, Layer extends ObjectLayer<ArgumentsOf<C>>>(
    this: C,
    middleware: Layer & Suits<Layer, C>,
  ): Wrapped<C, Layer>;
  wrap<C, Returned>(
    this: C,
    middleware: (next: NextFor<C>, ...args: ArgumentsOf<C>) => Returned,
  ): Wrapped<C, () => Returned>;
  wrap<C, Returned>(
    this: C,
    middleware: GeneralLayer<ArgumentsOf<C>, Returned>,
  ): Wrapped<C, () => Returned>;
}

/** A middleware that names the type of `next`'s value needs a command that gives it. */
type Suits<Layer, C> = Layer extends { process(next: infer Wanted, ...args: never): unknown }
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

type WrappedOutcome<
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

// The condition makes hovers and declaration files show the command's types, not this name.
export type Wrapped<C, Layer> = [C] extends [unknown]
  ? CommandOf<ArgumentsOf<C>, WrappedOutcome<C, Layer>>
  : never;

/** The `call` of a middleware, which takes the command to wrap first. */
export type MiddlewareCall<Layer> = <C extends AnyCommand>(
  command: C,
  ...args: ArgumentsOf<C>
) => WrappedOutcome<C, Layer>;

export type AnyLayer<C> = ObjectLayer<ArgumentsOf<C>> | GeneralLayer<ArgumentsOf<C>>;

/** A list of unknown length may be empty, so its layers may or may not make a call asynchronous. */
export type Applied<C, Layers> = Layers extends readonly [...infer Outer, infer Inner]
  ? Applied<Wrapped<C, Inner>, Outer>
  : Layers extends readonly []
    ? CommandOf<ArgumentsOf<C>, OutcomeOf<C>>
    : Layers extends readonly (infer Layer)[]
      ? CommandOf<ArgumentsOf<C>, OutcomeOf<C> | WrappedOutcome<C, Layer>>
      : never;
