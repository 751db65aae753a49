// Chooses a handler by a result's status, error and value.

import { expected, expectFunction, expectOptions } from '../support/misuse.js';
import type { Result } from '../result/result.js';
import { brand, permanent } from '../support/brand.js';
import { expectResult } from '../result/stand-in.js';
import type { ResultLike, Status } from '../result/types.js';
import { ClauseTable, type Clause } from './clause-table.js';
import { NoMatchError } from './no-match-error.js';
import type {
  Accepted,
  ClauseSet,
  ClausesOf,
  Covers,
  Exhaustive,
  Handler,
  HasContext,
  MatcherClauses,
  Optional,
  Patterns,
  Ready,
  Returned,
} from './types.js';

/**
 * An immutable set of clauses, of which the most specific handles a result.
 *
 *     new Matcher<ResultOf<LoanTitle>>()
 *       .match('success', ({ value }) => 201)
 *       .match('failure', { error: NotFound }, () => 404)
 *       .call(result);
 *
 * `Clauses` records what has been matched, and is never written by hand.
 */
export class Matcher<R extends ResultLike = Result, Context = undefined, Clauses = never> {
  /** Adds a clause for a status, or for a status with a class of error, of value, or both. */
  match<S extends Status, Out>(
    status: S,
    handler: Handler<R, Context, S, undefined, undefined, Out>,
  ): Matcher<R, Context, ClausesOf<this> | Covers<S, undefined, undefined, Out>>;
  match<S extends Status, Out, E extends Optional = undefined, V extends Optional = undefined>(
    status: S,
    patterns: Patterns<E, V>,
    handler: Handler<R, Context, S, E, V, Out>,
  ): Matcher<R, Context, ClausesOf<this> | Covers<S, E, V, Out>>;
  match(status: Status, ...rest: unknown[]): unknown {
    const { table, context } = stateOf(this);
    const clause = readClause(status, rest.length > 1 ? rest[0] : {}, rest.at(-1));
    return withState(new Matcher(), new ClauseTable([...table.clauses, clause]), context);
  }

  /** A matcher that passes this to its handlers as their second argument. */
  withContext(context: Context): Matcher<R, Context, ClausesOf<this> | HasContext> {
    return withState(new Matcher(), stateOf(this).table, context);
  }

  /** Runs the most specific clause. It compiles only if every possible result has one. */
  call<Given extends Accepted<R>>(
    this: Exhaustive<ClausesOf<this>, Context, Given>,
    result: Given,
  ): Returned<ClausesOf<this>>;
  call(result: unknown): unknown {
    return handle(this, result);
  }

  /** As `call`, without the check. With no clause for the result it throws `NoMatchError`. */
  callPartial(
    this: Ready<ClausesOf<this>, Context>,
    result: Accepted<R>,
  ): Returned<ClausesOf<this>>;
  callPartial(result: unknown): unknown {
    return handle(this, result);
  }

  /** Whether a clause applies. */
  matches(result: ResultLike): boolean {
    return !!stateOf(this).table.find(expectResult('Matcher', result));
  }

  /** A subclass overrides this: `return super.clauses().match(…)`. It runs once for an instance. */
  clauses(): MatcherClauses<R, Context, Clauses> {
    const { table, context } = (this as Stateful)[STATE] ?? { table: new ClauseTable([]) };
    // The matcher is typed as its clauses alone, so that a subclass may add other return types.
    return withState(new Matcher(), table, context) as never;
  }
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars, @typescript-eslint/no-empty-object-type -- adds the record of clauses to the class
export interface Matcher<R, Context, Clauses> extends ClauseSet<Clauses, R> {}

brand(Matcher, 'Matcher');

interface State {
  readonly table: ClauseTable;
  readonly context?: unknown;
}

// Shared between copies, so that a list can hold the matchers of any.
const STATE: unique symbol = permanent('matcher', () => Symbol('clauses')) as never;
type Stateful = { [STATE]?: State };

/** A subclass's clauses are gathered at first use, when its constructor has run. */
export function stateOf(matcher: unknown): State {
  const self = matcher as Stateful & { clauses(): Stateful };
  if (self.clauses === Matcher.prototype.clauses && self[STATE]) return self[STATE];
  let state = gathered.get(self);
  if (!state) {
    const made = self.clauses();
    if (!(made instanceof Matcher)) {
      throw expected('clauses()', 'to give a matcher', made, 'Return super.clauses().match(…).');
    }
    gathered.set(self, (state = (made as Stateful)[STATE] ?? stateOf(made)));
  }
  return state;
}

const gathered = new WeakMap<object, State>();

export function withState<M extends object>(matcher: M, table: ClauseTable, context?: unknown): M {
  (matcher as Stateful)[STATE] = { table, context };
  return matcher;
}

function handle(matcher: unknown, given: unknown): unknown {
  const result = expectResult('Matcher', given);
  const { table, context } = stateOf(matcher);
  const clause = table.find(result);
  if (!clause) throw new NoMatchError(result);
  return clause.handler.call(undefined, result, context === undefined ? clause.context : context);
}

function readClause(status: Status, patterns: unknown, handler: unknown): Clause {
  const fix = "Write match('failure', { error: NotFound }, (result) => …).";
  if (status !== 'success' && status !== 'failure') {
    throw expected('match()', '"success" or "failure"', status, fix);
  }
  expectOptions('match()', patterns, ['error', 'value']);
  // An undefined class, as a circular import gives, must not become a clause for every error.
  for (const pattern of Object.values(patterns as object) as (
    { prototype?: object } | undefined
  )[]) {
    if (!pattern?.prototype) throw expected('match()', 'a class', pattern, fix);
  }
  expectFunction('match()', handler, fix);
  return { status, ...(patterns as object), handler: handler as Clause['handler'], position: 0 };
}
