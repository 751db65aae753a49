// The types that are computed from a command's `process`.

import type { InvalidParameters, MultipleErrors, UncaughtException } from '../result/errors.js';
import type { Result } from '../result/result.js';
import type { ListResult } from '../result/result-list.js';
import type { ErrorIn, Failure, ValueIn } from '../result/types.js';
import type { ResultFrom, Settled, Timed } from '../steps/types.js';
import type { DefinedKind, DefinedResult } from './define/types.js';

/** The type of a dependency: any object, but no function, whose `call` gives such a result. */
export interface CommandLike<
  Args extends unknown[] = never,
  Value = unknown,
  Error = unknown,
> extends HasCall<(...args: Args) => Result<Value, Error> | PromiseLike<Result<Value, Error>>> {
  readonly [Symbol.hasInstance]?: NoClassOrFunction;
}

export interface AnyCommand extends HasCall<(...args: never) => unknown> {
  readonly [Symbol.hasInstance]?: NoClassOrFunction;
}

interface HasCall<Call> {
  readonly call: Call;
  /** Every function has a `call`. This keeps them out. */
  readonly apply?: never;
}

/** Every function has `Symbol.hasInstance`. It is compared before inherited members, so it gives the message. */
type NoClassOrFunction = 'pass an instance, not a class or a function';

/**
 * No value has this type. The compiler explains why a class does not fit a union by the member that
 * has a constructor, so this one gives the message. With `process`, it fits wherever a layer does.
 */
export interface InstanceExpected {
  new (...args: never): unknown;
  readonly process: never;
  readonly 'pass an instance, not a class': never;
}

/** The arguments of a command's `call`. */
export type ArgumentsOf<C> = C extends { call: (...args: infer Args) => unknown } ? Args : never;

/** The value of a command's success. */
export type ValueOf<C> = ValueIn<Settled<ReturnOf<C>>>;

/** Every error that a command can fail with. */
export type ErrorOf<C> = ErrorIn<Settled<ReturnOf<C>>>;

/** The result of a command, without the promise. */
export type ResultOf<C extends AnyCommand> = Result<ValueOf<C>, ErrorOf<C>>;

export type ReturnOf<C> = C extends { call: (...args: never) => infer Returned } ? Returned : never;

/** The result of a command, in a promise if it gives one. */
export type OutcomeOf<C> = Timed<ReturnOf<C>, Result<ValueOf<C>, ErrorOf<C>>>;

/** The result that `process` and the declared errors give, whatever kind of command has them. */
export type OwnResult<Self> = Self extends {
  process(...args: never): infer Returned;
  fail(error: infer E): never;
}
  ? Self extends DefinedKind
    ? DefinedResult<Self, Returned, BuiltInErrors<Self>>
    : Settled<ResultFrom<Returned, E | BuiltInErrors<Self>>>
  : Result;

export type BuiltInErrors<Self> =
  | (Self extends { inputSchema: object } ? InvalidParameters : never)
  | (Self extends { catchExceptions: infer On }
      ? true extends On
        ? UncaughtException
        : never
      : never);

// Derived commands

/** Every start of an argument list. */
export type Leading<Args extends unknown[]> = Args extends [infer First, ...infer Rest]
  ? [] | [First, ...Leading<Rest>]
  : Args;

export type Drop<Args extends unknown[], Bound extends unknown[]> = Bound extends [
  unknown,
  ...infer More,
]
  ? Args extends []
    ? []
    : Args extends [unknown?, ...infer Rest]
      ? Drop<Rest, More>
      : Args
  : Args;

export type DefaultsOf<C> = NonNullable<ArgumentsOf<C>[0]>;

/** The arguments after `withDefaults`: the first needs no key that has a default, and may need none. */
export type WithoutDefaults<
  C,
  Keys extends keyof DefaultsOf<C>,
  First = Omit<DefaultsOf<C>, Keys> & Partial<Pick<DefaultsOf<C>, Keys>>,
  Rest extends unknown[] = Drop<ArgumentsOf<C>, [unknown]>,
> = [Record<never, never>, []] extends [First, Rest]
  ? [input?: First, ...Rest]
  : [input: First, ...Rest];

export type MapArguments<C> = [
  items: Iterable<ArgumentsOf<C> extends [] ? unknown : ArgumentsOf<C>[0]>,
  ...Drop<ArgumentsOf<C>, [unknown]>,
];

export type MapOutcome<C, Partial extends boolean> = Timed<
  ReturnOf<C>,
  ListResult<ValueOf<C>, ErrorOf<C>, Partial>
>;

/** The `call` of a `MapCommand`, whose failure has the values of the items that succeeded. */
export type MapCall<PlainCall, Value> = PlainCall extends (...args: infer Args) => infer Returned
  ? (...args: Args) => Timed<Returned, WithValues<Settled<Returned>, Value>>
  : unknown;

type WithValues<R, Value> =
  R extends Failure<MultipleErrors | undefined> ? R & { readonly value: (Value | undefined)[] } : R;
