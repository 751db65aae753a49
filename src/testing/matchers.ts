// The result matchers, and the way to define more.

import { Operation } from '../command/operation.js';
import { expectFunction } from '../support/misuse.js';
import { resultIn } from '../result/stand-in.js';
import type { Status } from '../result/types.js';
import { compare, FIELDS, readExpectation } from './comparison.js';
import { explainNonResult, explainResult, explainUncalled } from './messages.js';
import type { BuiltInMatchers, ExpectedResult, MatcherContext, ResultMatcher } from './types.js';

/** The matchers, for a manual `expect.extend(resultMatchers)`. */
export const resultMatchers: Pick<BuiltInMatchers, keyof BuiltInMatchers> = {
  toBeResult: builtIn('toBeResult'),
  toBePassingResult: builtIn('toBePassingResult', 'success'),
  toBeFailingResult: builtIn('toBeFailingResult', 'failure'),
};

/**
 * Makes a matcher from a function that says what the result should hold.
 *
 *     expect.extend({
 *       toOwe: defineResultMatcher((cents: number) => ({ error: new HasFines({ cents }) })),
 *     });
 */
export function defineResultMatcher<Args extends unknown[]>(
  expectation: (...args: Args) => ExpectedResult,
): ResultMatcher<Args> {
  const where = 'defineResultMatcher()';
  expectFunction(
    where,
    expectation,
    'Write defineResultMatcher((…) => ({ status, value, error })).',
  );
  return function (this: MatcherContext, received, ...args) {
    return judge(this, received, readExpectation(where, expectation(...args), FIELDS));
  };
}

function builtIn(name: string, status?: Status): ResultMatcher<[expected?: ExpectedResult]> {
  return function (this: MatcherContext, received, given) {
    const fields = status ? FIELDS.slice(1) : FIELDS;
    const expected = given === undefined ? {} : readExpectation(`${name}()`, given, fields);
    const { pass, message } = judge(this, received, status ? { ...expected, status } : expected);
    const { isNot, promise, utils } = this;
    const hint = () =>
      utils.matcherHint(name, 'received', given ? 'expected' : '', { isNot, promise });
    return { pass, message: () => `${hint()}\n\n${message()}` };
  };
}

function judge(
  context: MatcherContext,
  received: unknown,
  expected: ExpectedResult,
): ReturnType<ResultMatcher<[]>> {
  // This fails under .not as well: a forgotten await must never pass.
  const refuse = (message: () => string) => ({ pass: context.isNot === true, message });
  const result = resultIn(received);
  if (!result) return refuse(() => explainNonResult(context, received));
  const verdicts = compare(context, result, expected);
  if (received instanceof Operation && !received.called && verdicts.error !== 'matches') {
    return refuse(() => explainUncalled(received.commandName));
  }
  return {
    pass: !Object.values(verdicts).includes('differs'),
    message: () => explainResult(context, result, expected, verdicts),
  };
}
