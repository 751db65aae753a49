// The types of a step's options, and what they do to its value and its errors.

import type { CommandOf, Wrapped } from '../../command/command.js';
import type { Next } from '../../command/middleware-types.js';
import type { ErrorOf, InstanceExpected, ValueOf } from '../../command/types.js';
import type { UncaughtException } from '../../result/errors.js';
import type { Result } from '../../result/result.js';
import type { ErrorIn, Failure, ValueIn } from '../../result/types.js';
import type { Settled } from '../../steps/types.js';
import type { Failures, Finishes, FinishValue } from './finish-types.js';
import type { AnyTraits } from './trait-types.js';
import type { Finished, PipelineRun, RunWithoutHalt } from '../types.js';

export interface CommandFor<Value, Returned> {
  readonly call: (value: Value) => Returned;
  readonly apply?: never;
}

export type ValueFrom<Returned> = ValueIn<Settled<Returned>>;
export type ErrorFrom<Returned> = ErrorIn<Settled<Returned>, unknown>;

export type Gives<Returned, Recovered, Layers> =
  ValueFrom<Returned> | LayerValue<Layers> | ValueFrom<Recovered>;

export type Fails<Returned, Keys, Recovered, Layers> =
  | ('recover' extends Keys
      ? ErrorFrom<Recovered> | Finishes<ErrorFrom<Returned>>
      : ErrorFrom<Returned> | LayerError<Layers>)
  | LayerFinish<ErrorFrom<Returned>, Layers>;

/** Middleware around a step that finishes may replace the value that it finishes with. */
export type LayerFinish<Raised, Layers> = [LayerValue<Layers>] extends [never]
  ? never
  : [Finishes<Raised>] extends [never]
    ? never
    : Finished<LayerValue<Layers>>;

export type Caught<T extends AnyTraits> = Extract<T['builtIn'], UncaughtException>;

export type StepKey = 'if' | 'undo' | 'undoIfUnknown' | 'final' | 'recover' | 'wrap';

/** Infers which options were written. A `recover` removes errors, so it may not be `undefined`. */
export type Written<Keys extends StepKey> = { [Key in Keys]?: unknown } & ('recover' extends Keys
  ? { recover: object }
  : unknown);

export interface GroupOptions<Input, Value, Results, T extends AnyTraits, Returned, Layers> {
  /** The step runs only if this holds. It also lets `run.skip` skip the step. */
  if?:
    | ((
        value: Value,
        run: RunWithoutHalt<Input, T['outer'] & Results, T['state']>,
      ) => boolean | PromiseLike<boolean>)
    | undefined;
  /** A middleware around the step, or a list of them, the first outermost. */
  wrap?:
    | Layers
    | OneOrMore<ObjectLayer<Value> | InlineLayer<Value, Returned> | InstanceExpected>
    | undefined;
}

export type StepOptions<
  Input,
  Value,
  Results,
  T extends AnyTraits,
  Returned,
  Keys extends StepKey,
  Recovered,
  Layers,
> = Written<Keys> &
  GroupOptions<Input, Value, Results, T, Returned, Layers> & {
    /** Takes the step's effect back if the call later fails or throws. */
    undo?:
      | ((
          value: ValueFrom<Returned>,
          run: Omit<RunWithoutHalt<Input, T['outer'] & Results, T['state']>, 'skip'>,
        ) => unknown)
      | CommandFor<ValueFrom<Returned>, unknown>
      | InstanceExpected
      | undefined;
    /** Runs at once if the step throws or times out, since it may have acted all the same. */
    undoIfUnknown?:
      | ((
          cause: unknown,
          run: Omit<RunWithoutHalt<Input, T['outer'] & Results, T['state']>, 'skip'>,
        ) => unknown)
      | undefined;
    /** The point of no return: once the step has succeeded, the undos of the steps so far are dropped. */
    final?: boolean | undefined;
    /** Gets the step's failure. What it returns is the step's result. */
    recover?: (
      failure: Failure<Failures<ErrorFrom<Returned>> | LayerError<Layers> | Caught<T>>,
      run: PipelineRun<Input, T['outer'] & Results, T['state']> & { readonly failedStep: string },
    ) => Recovered;
  };

// Middleware

export type Wrap<Value, Returned> = OneOrMore<
  ObjectLayer<Value> | InlineLayer<Value, Returned> | ((next: Next, value: Value) => unknown)
>;

type OneOrMore<Layer> = Layer | readonly Layer[];

interface ObjectLayer<Value> {
  readonly process: (next: never, value: Value) => unknown;
}

/** Gives an arrow function its parameter types, which it cannot take from a union of two signatures. */
type InlineLayer<Value, Returned> = (
  next: NextOf<
    Value,
    ValueFrom<Returned> | FinishValue<ErrorFrom<Returned>>,
    Failures<ErrorFrom<Returned>>
  >,
  value: Value,
) => unknown;

type NextOf<Value, Given, Raised> = Next<[Value], Given, Raised, Promise<Result<Given, Raised>>>;

/** Each layer, around a command that gives nothing, so that what is left is the layer's own. */
type Alone<Layers> = Layers extends readonly (infer One)[]
  ? Alone<One>
  : Wrapped<CommandOf<[], Promise<Result<never, never>>>, Layers>;

export type LayerValue<Layers> = ValueOf<Alone<Layers>>;
export type LayerError<Layers> = ErrorOf<Alone<Layers>>;

/** A group's members do not run if it is skipped, or if its middleware answers by itself. */
export type Reached<Members, Keys, Layers> = [Extract<Keys, 'if'> | LayerValue<Layers>] extends [
  never,
]
  ? Members
  : Partial<Members>;
