// The types that narrow a handler's result and check that a matcher misses nothing.

import type { toResult } from '../result/to-result.js';
import type {
  AnyResult,
  ErrorIn,
  Failure,
  ForeignResult,
  ResultLike,
  Status,
  Success,
  ValueIn,
} from '../result/types.js';

/** A class, or one of `String`, `Number`, `Boolean`, `BigInt` and `Symbol`. */
export type Pattern =
  (abstract new (...args: never) => unknown) | BigIntConstructor | SymbolConstructor;

/** What `clauses()` gives: a matcher that can only be added to. */
export interface MatcherClauses<R, Context, in Clauses> extends ClauseSet<Clauses, R> {
  match<S extends Status, Out>(
    status: S,
    handler: Handler<R, Context, S, undefined, undefined, Out>,
  ): MatcherClauses<R, Context, Clauses | Covers<S, undefined, undefined, Out>>;
  match<S extends Status, Out, E extends Optional = undefined, V extends Optional = undefined>(
    status: S,
    patterns: Patterns<E, V>,
    handler: Handler<R, Context, S, E, V, Out>,
  ): MatcherClauses<R, Context, Clauses | Covers<S, E, V, Out>>;
}

export type Handler<R, Context, S extends Status, E, V, Out> = (
  result: Matched<R, S, E, V>,
  context: Context,
) => Out;

export type Optional = Pattern | undefined;

export interface Patterns<E, V> {
  error?: E;
  value?: V;
}

type Instance<P> = P extends StringConstructor
  ? string
  : P extends NumberConstructor
    ? number
    : P extends BooleanConstructor
      ? boolean
      : P extends BigIntConstructor
        ? bigint
        : P extends SymbolConstructor
          ? symbol
          : P extends ArrayConstructor
            ? readonly unknown[]
            : P extends abstract new (...args: never) => infer I
              ? I
              : unknown;

/** The members of `T` that a pattern can match. With none, the pattern's own instances. */
type Narrowed<T, P, I = Instance<P>> = [P] extends [undefined]
  ? T
  : [Overlap<T, I>] extends [never]
    ? I
    : Overlap<T, I>;

type Overlap<T, I> = T extends I ? T : I extends T ? I : never;

type With<Key extends string, P> = [P] extends [undefined]
  ? unknown
  : { readonly [K in Key]: Instance<P> };

/** The result that a clause's handler receives. */
type Matched<R, S extends Status, E, V> = S extends 'success'
  ? Success<Narrowed<ValueIn<R>, V>> & With<'error', E>
  : Failure<Narrowed<ErrorIn<R>, E>> & With<'value', V>;

/** What one clause is sure to handle, and what it returns. */
export interface MatcherClause<Values, Errors, Out> {
  values: Values;
  errors: Errors;
  returns: Out;
}

// A clause that also asks for the other field matches partial results only, so it covers nothing.
export type Covers<S extends Status, E, V, Out> = S extends unknown
  ? MatcherClause<
      [S, E] extends ['success', undefined] ? Instance<V> : never,
      [S, V] extends ['failure', undefined] ? Instance<E> : never,
      Out
    >
  : never;

/** Stands among the clauses once `withContext` has been called. */
export type HasContext = 'has context';

declare const clauses: unique symbol;
declare const declared: unique symbol;

export interface ClauseSet<Clauses, R = unknown> {
  readonly [declared]?: R;
  readonly [clauses]?: (clause: Clauses) => void;
}

export interface AnyMatcher {
  clauses(): ClauseSet<never>;
  withContext(context: never): unknown;
}

/** Read through `clauses()`, so that those of a subclass count. */
export type ClausesOf<M> = M extends { clauses(): ClauseSet<infer Clauses> } ? Clauses : never;

type Field<Clauses, Key extends string> = Clauses extends Record<Key, infer T> ? T : never;

export type Returned<Clauses> = [Exclude<Clauses, HasContext>] extends [never]
  ? unknown
  : Field<Clauses, 'returns'>;

/** A result of the declared type, or what stands for one. */
export type Accepted<R, T = ValueIn<R>, E = ErrorIn<R>> =
  | Success<T>
  | Failure<E>
  | { [toResult](): Success<T> | Failure<E> }
  | (ForeignResult & { value?: T; error?: E });

/** The `this` of `call`: nothing special if all is handled, else a type that names what is not. */
export type Exhaustive<Clauses, Context, Given> = Ready<Clauses, Context> &
  ([Exclude<ErrorIn<Given>, Field<Clauses, 'errors'>>] extends [never]
    ? [Exclude<ValueIn<Given>, Field<Clauses, 'values'>>] extends [never]
      ? unknown
      : UnmatchedSuccess<Exclude<ValueIn<Given>, Field<Clauses, 'values'>>>
    : UnmatchedErrors<Exclude<ErrorIn<Given>, Field<Clauses, 'errors'>>>);

export type Ready<Clauses, Context> = undefined extends Context
  ? unknown
  : HasContext extends Clauses
    ? unknown
    : MissingContext<Context>;

interface UnmatchedErrors<E> {
  'add a failure clause for each of these errors': E;
}

interface UnmatchedSuccess<T> {
  'add a success clause for this value': T;
}

interface MissingContext<Context> {
  'call withContext first': Context;
}

// A list

type ContextOf<M> = M extends { withContext(context: infer Context): unknown } ? Context : never;

type NeedsContext<M> = M extends unknown
  ? unknown extends Ready<ClausesOf<M>, ContextOf<M>>
    ? never
    : M
  : never;

/** One context must suit every matcher that takes one. */
export type ContextIn<M> = (
  M extends unknown
    ? [ContextOf<M>] extends [undefined]
      ? never
      : (context: ContextOf<M>) => void
    : never
) extends (context: infer Context) => void
  ? Context
  : never;

export type ClausesIn<M> =
  Exclude<ClausesOf<M>, HasContext> | ([NeedsContext<M>] extends [never] ? HasContext : never);

/** A list takes the results that any of its matchers was declared for. */
export type ResultIn<M> = M extends ClauseSet<never, infer R extends ResultLike> ? R : AnyResult;
