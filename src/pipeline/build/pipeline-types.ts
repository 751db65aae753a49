// The type of a pipeline, which carries a value, the errors and the named results from step to step.
//
// What changes with each step is a type argument of its own, which the compiler resolves at once. As
// members of one object type they would be resolved late, each through all the steps before it.

import type { Command } from '../../command/command.js';
import type { InstanceExpected } from '../../command/types.js';
import type { StandardSchema } from '../../support/standard-schema.js';
import type { InvalidParameters, UncaughtException } from '../../result/errors.js';
import type { Result } from '../../result/result.js';
import type { Failure } from '../../result/types.js';
import type {
  NoResults,
  PipelineHooks,
  PipelineReport,
  PipelineRun,
  RunAfterFailure,
} from '../types.js';
import type { Failures, Finishes, FinishValue } from './finish-types.js';
import type {
  Caught,
  CommandFor,
  ErrorFrom,
  Fails,
  Gives,
  GroupOptions,
  LayerError,
  LayerFinish,
  LayerValue,
  Reached,
  StepKey,
  StepOptions,
  ValueFrom,
  Wrap,
  Written,
} from './option-types.js';
import type { AnyTraits, Changed, Literal, Named, PipelineTraits, Unused } from './trait-types.js';

/** An immutable, asynchronous command made of named steps. `Value` is that of the last one. */
export interface Pipeline<Input, Value, Error, Results, T extends AnyTraits>
  extends Command, Chain<'pipeline', Input, Value, Error, Results, T> {
  process(
    ...args: Arguments<T['given']>
  ): Promise<Result<Value | T['recovered'] | FinishValue<Error>, Failures<Error> | T['builtIn']>>;

  /** Adds a handler that runs after a failure and its undos. It cannot change the result. */
  onFailure<Name extends string>(
    name: Unused<Name, Results, T>,
    handler: (
      failure: Failure<OrUnknown<Failures<Error> | T['handled'] | Caught<T>>>,
      run: Omit<RunAfterFailure<Input, Results, T['state'], FailedStep<T>>, 'halt' | 'finish'>,
    ) => unknown,
  ): Pipeline<Input, Value, Error, Results, Changed<T, Literal<Name>, never, never, NoResults>>;

  /** Adds a handler that runs last, for the errors of one class or family. Other failures stand. */
  recover<Instance, Returned>(
    errorClass: abstract new (...args: never) => Instance,
    handler: (
      failure: Failure<InstancesIn<Failures<Error> | Caught<T>, Instance>>,
      run: Omit<RunAfterFailure<Input, Results, T['state'], FailedStep<T>>, 'step'>,
    ) => Returned,
  ): Pipeline<
    Input,
    Value,
    Exclude<Error, Instance> | Finishes<Error> | ErrorFrom<Returned>,
    Results,
    Changed<T, never, Extract<Failures<Error>, Instance>, ValueFrom<Returned>, NoResults>
  >;
  /** Adds a handler that runs last, for a failure of any step. What it returns is the result. */
  recover<Returned>(
    handler: (
      failure: Failure<Failures<Error> | Caught<T>>,
      run: Omit<RunAfterFailure<Input, Results, T['state'], FailedStep<T>>, 'step'>,
    ) => Returned,
  ): Pipeline<
    Input,
    Value,
    ErrorFrom<Returned> | Finishes<Error>,
    Results,
    Changed<T, never, Failures<Error>, ValueFrom<Returned>, NoResults>
  >;

  /** Adds hooks to those that the pipeline has. */
  hooks(hooks: PipelineHooks<Input, T['state']>): Pipeline<Input, Value, Error, Results, T>;

  /** As `call`, with a report of each step. A given `state` replaces the fresh one. */
  run(
    ...args: [...Arguments<T['given']>, options?: { state?: T['state'] }]
  ): Promise<
    PipelineReport<Value | T['recovered'] | FinishValue<Error>, Failures<Error> | T['builtIn']>
  >;

  /** A Mermaid flowchart of the pipeline, coloured by the report if one is given. */
  toMermaid(report?: Pick<PipelineReport, 'steps'>): string;
}

/** The steps of a group. `Error` and `Results` are those of its members alone. */
export interface PipelineGroup<Input, Value, Error, Results, T extends AnyTraits>
  extends Chain<'group', Input, Value, Error, Results, T>, Built<Value, Error, Results> {}

// A function and a command have an overload each, because every function has a `call` too. The
// function's comes first: an arrow function keeps the parameter types of the first overload tried.
interface Chain<Kind, Input, Value, Error, Results, T extends AnyTraits> {
  /** Adds a step that gets the value before it, and whose value passes on. */
  pipe<
    Name extends string,
    Returned,
    Keys extends StepKey = never,
    Recovered = never,
    const Layers extends Wrap<Value, Returned> = never,
  >(
    name: Unused<Name, Results, T>,
    step: (value: Value, run: PipelineRun<Input, T['outer'] & Results, T['state']>) => Returned,
    options?: StepOptions<Input, Value, Results, T, Returned, Keys, Recovered, Layers>,
  ): Piped<
    Kind,
    Input,
    Value,
    Error,
    Results,
    T,
    Name,
    Keys,
    Gives<Returned, Recovered, Layers>,
    Fails<Returned, Keys, Recovered, Layers>
  >;
  pipe<
    Name extends string,
    Returned,
    Keys extends StepKey = never,
    Recovered = never,
    const Layers extends Wrap<Value, Returned> = never,
  >(
    name: Unused<Name, Results, T>,
    step: CommandFor<Value, Returned> | InstanceExpected,
    options?: StepOptions<Input, Value, Results, T, Returned, Keys, Recovered, Layers>,
  ): Piped<
    Kind,
    Input,
    Value,
    Error,
    Results,
    T,
    Name,
    Keys,
    Gives<Returned, Recovered, Layers>,
    Fails<Returned, Keys, Recovered, Layers>
  >;

  /** Adds a step past which the value before it goes on. Its failure still stops the pipeline. */
  tap<
    Name extends string,
    Returned,
    Keys extends StepKey = never,
    Recovered = never,
    const Layers extends Wrap<Value, Returned> = never,
  >(
    name: Unused<Name, Results, T>,
    step: (value: Value, run: PipelineRun<Input, T['outer'] & Results, T['state']>) => Returned,
    options?: StepOptions<Input, Value, Results, T, Returned, Keys, Recovered, Layers>,
  ): Grown<
    Kind,
    Input,
    Value,
    Error | Fails<Returned, Keys, Recovered, Layers>,
    Results & Named<Name, Gives<Returned, Recovered, Layers>, 'if'>,
    T
  >;
  tap<
    Name extends string,
    Returned,
    Keys extends StepKey = never,
    Recovered = never,
    const Layers extends Wrap<Value, Returned> = never,
  >(
    name: Unused<Name, Results, T>,
    step: CommandFor<Value, Returned> | InstanceExpected,
    options?: StepOptions<Input, Value, Results, T, Returned, Keys, Recovered, Layers>,
  ): Grown<
    Kind,
    Input,
    Value,
    Error | Fails<Returned, Keys, Recovered, Layers>,
    Results & Named<Name, Gives<Returned, Recovered, Layers>, 'if'>,
    T
  >;

  /** Adds steps that share the run, under one name, condition or middleware. */
  group<
    Name extends string,
    Last,
    Raised,
    Members,
    Keys extends 'if' | 'wrap' = never,
    const Layers extends Wrap<Value, Result<Last, Raised>> = never,
  >(
    name: Unused<Name, Results, T>,
    build: (
      group: PipelineGroup<
        Input,
        Value,
        never,
        NoResults,
        Changed<T, Literal<Name>, never, never, Results>
      >,
    ) => Built<Last, Raised, Members>,
    options?: Written<Keys> & GroupOptions<Input, Value, Results, T, Result<Last, Raised>, Layers>,
  ): Piped<
    Kind,
    Input,
    Value,
    Error,
    Results & Reached<Members, Keys, Layers>,
    T,
    Name,
    Keys,
    Last | LayerValue<Layers>,
    Raised | LayerError<Layers> | LayerFinish<Raised, Layers>
  >;
}

declare const built: unique symbol;

/** Lets `group` read its members' types without comparing two chains, method by method. */
interface Built<Value, Error, Results> {
  readonly [built]: [Value, Error, Results];
}

type Grown<Kind, Input, Value, Error, Results, T extends AnyTraits> = Kind extends 'pipeline'
  ? Pipeline<Input, Value, Error, Results, T>
  : PipelineGroup<Input, Value, Error, Results, T>;

/** Where a step is skipped, the value before it goes on. */
type Piped<
  Kind,
  Input,
  Value,
  Error,
  Results,
  T extends AnyTraits,
  Name extends string,
  Keys,
  Given,
  Raised,
> = Grown<
  Kind,
  Input,
  'if' extends Keys ? Value | Given : Given,
  Error | Raised,
  Results & Named<Name, Given, Keys>,
  T
>;

type Arguments<Given> = undefined extends Given ? [input?: Given] : [input: Given];

/** An exception that is caught may come from a hook, outside every step. */
type FailedStep<T extends AnyTraits> = [Caught<T>] extends [never] ? string : string | undefined;

/** A handler that is written before any step that can fail is there for the steps to come. */
type OrUnknown<Error> = [Exclude<Error, UncaughtException>] extends [never] ? unknown : Error;

/** The errors that a class matches. If none is known to, the handler is there for the steps to come. */
type InstancesIn<Error, Instance> = [Matching<Error, Instance>] extends [never]
  ? Instance
  : Matching<Error, Instance>;

type Matching<Error, Instance> = Error extends Instance
  ? Error
  : Instance extends Error
    ? Instance
    : never;

type Empty<Input, State, Given, BuiltIn> = Pipeline<
  Input,
  Input,
  never,
  NoResults,
  PipelineTraits<State, Given, BuiltIn, never, never, never, unknown>
>;

/** `pipeline<Input, State>` promises a state, so it needs the option that makes one. */
type Stateful<State> = { state?: (() => State) | undefined } & (undefined extends State
  ? unknown
  : { state: object });

// One type argument that is written stops the inference of all, so overloads tell the options apart.
export interface PipelineFactory {
  <Input = unknown>(name: string): Empty<Input, undefined, Input, never>;
  <Input = unknown, State = undefined>(
    name: string,
    options: Stateful<State> & { inputSchema?: undefined; catchExceptions?: false },
  ): Empty<Input, State, Input, never>;
  <Input = unknown, State = undefined>(
    name: string,
    options: Stateful<State> & { inputSchema?: undefined; catchExceptions: boolean },
  ): Empty<Input, State, Input, UncaughtException>;
  <Input, State = undefined, Given = unknown>(
    name: string,
    options: Stateful<State> & {
      inputSchema: StandardSchema<Given, Input>;
      catchExceptions?: false;
    },
  ): Empty<Input, State, Given, InvalidParameters>;
  <Input, State = undefined, Given = unknown>(
    name: string,
    options: Stateful<State> & {
      inputSchema: StandardSchema<Given, Input>;
      catchExceptions: boolean;
    },
  ): Empty<Input, State, Given, InvalidParameters | UncaughtException>;
}
