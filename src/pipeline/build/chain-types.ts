// The types that carry a value, the errors and the named results from step to step.
//
// What changes with each step is a type argument of its own, which the compiler resolves at once. As
// members of one object type they would be resolved late, each through all the steps before it.

import type { Result } from '../../result/result.js';
import type {
  CommandFor,
  Fails,
  Gives,
  GroupOptions,
  LayerError,
  LayerValue,
  StepKey,
  StepOptions,
  Wrap,
  Written,
} from './option-types.js';
import type { Pipeline } from '../pipeline-types.js';
import type { NoResults, PipelineRun } from '../types.js';

/** The steps of a group. `Error` and `Results` are those of its members alone. */
export interface PipelineGroup<Input, Value, Error, Results, T extends AnyTraits>
  extends Chain<'group', Input, Value, Error, Results, T>, Built<Value, Error, Results> {}

/** The part of a pipeline's type that steps do not change. It is inferred, and never written by hand. */
export interface PipelineTraits<State, Given, BuiltIn, Names, Handled, Recovered, Outer> {
  state: State;
  /** What `call` takes. */
  given: Given;
  /** The errors of the options, which no `recover` removes. */
  builtIn: BuiltIn;
  /** The names that are taken but have no result: handlers, and the groups around a step. */
  names: Names;
  /** The errors that `recover` removed, which `onFailure` still sees. */
  handled: Handled;
  recovered: Recovered;
  /** In a group, the results of the steps before it. */
  outer: Outer;
}

export type AnyTraits = PipelineTraits<
  unknown,
  unknown,
  unknown,
  unknown,
  unknown,
  unknown,
  unknown
>;

export type Changed<T extends AnyTraits, Names, Handled, Recovered, Outer> = PipelineTraits<
  T['state'],
  T['given'],
  T['builtIn'],
  T['names'] | Names,
  T['handled'] | Handled,
  T['recovered'] | Recovered,
  T['outer'] & Outer
>;

// A function and a command have an overload each, because every function has a `call` too. The
// function's comes first: an arrow function keeps the parameter types of the first overload tried.
export interface Chain<Kind, Input, Value, Error, Results, T extends AnyTraits> {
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
    step: CommandFor<Value, Returned>,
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
    step: CommandFor<Value, Returned>,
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
    Raised | LayerError<Layers>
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

// Names

/** A name that is computed at run time tells the compiler nothing. */
export type Literal<Name extends string> = NoResults extends Record<Name, true> ? never : Name;

export type Unused<Name extends string, Results, T extends AnyTraits> = Name &
  (Literal<Name> & (keyof Results | keyof T['outer'] | T['names']) extends never
    ? unknown
    : { 'this name is taken; give each step its own': Name });

type Named<Name extends string, Value, Keys> = [Literal<Name>] extends [never]
  ? unknown
  : 'if' extends Keys
    ? { readonly [Key in Name]?: Value }
    : { readonly [Key in Name]: Value };

/** A group's members do not run if it is skipped, or if its middleware answers by itself. */
type Reached<Members, Keys, Layers> = [Extract<Keys, 'if'> | LayerValue<Layers>] extends [never]
  ? Members
  : Partial<Members>;
