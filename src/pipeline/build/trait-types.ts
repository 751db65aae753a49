// The parts of a pipeline's type that describe it as a whole, and the names of its steps.

import type { NoResults } from '../types.js';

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

// Names

/** A name that is computed at run time tells the compiler nothing. */
export type Literal<Name extends string> = NoResults extends Record<Name, true> ? never : Name;

export type Unused<Name extends string, Results, T extends AnyTraits> = Name &
  (Literal<Name> & (keyof Results | keyof T['outer'] | T['names']) extends never
    ? unknown
    : { 'this name is taken; give each step its own': Name });

export type Named<Name extends string, Value, Keys> = [Literal<Name>] extends [never]
  ? unknown
  : 'if' extends Keys
    ? { readonly [Key in Name]?: Value }
    : { readonly [Key in Name]: Value };
