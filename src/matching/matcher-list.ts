// Several matchers that act as one.

import { expected, expectIterable } from '../support/misuse.js';
import { brand } from '../support/brand.js';
import { ClauseTable, type Clause } from './clause-table.js';
import { Matcher, stateOf, withState } from './matcher.js';
import type { AnyMatcher, ClausesIn, ContextIn, ResultIn } from './types.js';

/**
 * Takes the most specific tier of clause across its matchers (error and value, one of the two,
 * status alone), and within that tier the earliest matcher.
 */
export class MatcherList<M extends AnyMatcher = never> extends Matcher<
  ResultIn<M>,
  ContextIn<M>,
  ClausesIn<M>
> {
  constructor(matchers: Iterable<M>) {
    super();
    expectIterable('new MatcherList()', matchers);
    const clauses: Clause[] = [];
    // Position 0 is kept for the clauses that `match` adds to the list itself.
    let first = 1;
    for (const matcher of matchers) {
      if (!(matcher instanceof Matcher)) {
        throw expected('new MatcherList()', 'a matcher', matcher, 'Pass [new Matcher(), …].');
      }
      const { table, context } = stateOf(matcher);
      const offset = first;
      for (const clause of table.clauses) {
        const position = offset + clause.position;
        clauses.push({ ...clause, position, ...(context !== undefined && { context }) });
        first = Math.max(first, position + 1);
      }
    }
    withState(this, new ClauseTable(clauses));
  }
}

brand(MatcherList, 'MatcherList');
