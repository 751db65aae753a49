// The types of a whole pipeline, and of the function that starts one.

import type { Command } from '../command/command.js';
import type { StandardSchema } from '../command/types.js';
import type { InvalidParameters, UncaughtException } from '../result/errors.js';
import type { Result } from '../result/result.js';
import type { Failure } from '../result/types.js';
import type {
  AnyTraits,
  Chain,
  Changed,
  Literal,
  PipelineTraits,
  Unused,
} from './build/chain-types.js';
import type { Caught, ErrorFrom, ValueFrom } from './build/option-types.js';
import type { Failed, NoResults, PipelineHooks, PipelineReport } from './types.js';

/** An immutable, asynchronous command made of named steps. `Value` is that of the last one. */
export interface Pipeline<Input, Value, Error, Results, T extends AnyTraits>
  extends Command, Chain<'pipeline', Input, Value, Error, Results, T> {
  process(
    ...args: Arguments<T['given']>
  ): Promise<Result<Value | T['recovered'], Error | T['builtIn']>>;

  /** Adds a handler that runs after a failure and its undos. It cannot change the result. */
  onFailure<Name extends string>(
    name: Unused<Name, Results, T>,
    handler: (
      failure: Failure<OrUnknown<Error | T['handled'] | Caught<T>>>,
      run: Omit<Failed<Input, Results, T['state'], FailedStep<T>>, 'halt'>,
    ) => unknown,
  ): Pipeline<Input, Value, Error, Results, Changed<T, Literal<Name>, never, never, NoResults>>;

  /** Adds a handler that runs last, for a failure of any step. What it returns is the result. */
  recover<Returned>(
    handler: (
      failure: Failure<Error | Caught<T>>,
      run: Omit<Failed<Input, Results, T['state'], FailedStep<T>>, 'step'>,
    ) => Returned,
  ): Pipeline<
    Input,
    Value,
    ErrorFrom<Returned>,
    Results,
    Changed<T, never, Error, ValueFrom<Returned>, NoResults>
  >;

  /** Adds hooks to those that the pipeline has. */
  hooks(hooks: PipelineHooks<Input, T['state']>): Pipeline<Input, Value, Error, Results, T>;

  /** As `call`, with a report of each step. A given `state` replaces the fresh one. */
  run(
    ...args: [...Arguments<T['given']>, options?: { state?: T['state'] }]
  ): Promise<PipelineReport<Value | T['recovered'], Error | T['builtIn']>>;

  /** A Mermaid flowchart of the pipeline, coloured by the report if one is given. */
  toMermaid(report?: Pick<PipelineReport, 'steps'>): string;
}

type Arguments<Given> = undefined extends Given ? [input?: Given] : [input: Given];

/** An exception that is caught may come from a hook, outside every step. */
type FailedStep<T extends AnyTraits> = [Caught<T>] extends [never] ? string : string | undefined;

/** A handler that is written before any step that can fail is there for the steps to come. */
type OrUnknown<Error> = [Exclude<Error, UncaughtException>] extends [never] ? unknown : Error;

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
