// `cupric/jest`: importing it registers the result matchers with Jest.

// Jest provides this module itself, with or without injected globals.
import { expect } from '@jest/globals';
import { resultEquality } from './equality.js';
import { resultMatchers } from './matchers.js';
import { resultSerializer } from './serializer.js';
import type { Assertions, Asymmetric, BuiltInMatchers, MatcherContext } from './types.js';

export { spyOnCommand, stubCommand } from './doubles.js';
export { defineResultMatcher, resultMatchers } from './matchers.js';
export type {
  BuiltInMatchers,
  CommandSpy,
  CommandStub,
  ExpectedResult,
  RecordedCall,
  ResultMatcher,
} from './types.js';

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace, @typescript-eslint/no-unused-vars -- merged declarations repeat the shape of Jest's own */

/**
 * The result matchers that `expect` has. Add your own:
 *
 *     declare module 'cupric/jest' {
 *       interface ResultMatchers { toOwe: typeof toOwe }
 *     }
 */
export interface ResultMatchers extends BuiltInMatchers {}

// For @types/jest.
declare global {
  namespace jest {
    interface Matchers<R, T = {}> extends Assertions<ResultMatchers, R> {}
    interface Expect extends Assertions<ResultMatchers, Asymmetric> {}
    interface InverseAsymmetricMatchers extends Assertions<ResultMatchers, Asymmetric> {}
  }
}

// For @jest/globals.
declare module 'expect' {
  interface Matchers<R extends void | Promise<void>, T = unknown> extends Assertions<
    ResultMatchers,
    R
  > {}
  interface AsymmetricMatchers extends Assertions<ResultMatchers, Asymmetric> {}
}

/* eslint-enable */

expect.extend(resultMatchers);
expect.addEqualityTesters([resultEquality]);
expect.addSnapshotSerializer(resultSerializer);

interface CustomMatcher {
  toString(): string;
  toAsymmetricMatcher(): string;
  getMatcherContext(): MatcherContext;
}

// In a diff, Jest would print an asymmetric form as toBeResult<[object Object]>.
// Its public types leave out how a matcher prints.
for (const forms of [expect, expect.not] as unknown as Record<
  string,
  (...args: unknown[]) => CustomMatcher
>[]) {
  for (const name of Object.keys(resultMatchers)) {
    const create = forms[name]!;
    forms[name] = (...args) => {
      const matcher = create(...args);
      const print = (arg: unknown) => matcher.getMatcherContext().utils.stringify(arg);
      matcher.toAsymmetricMatcher = () => `${matcher.toString()}<${args.map(print).join(', ')}>`;
      return matcher;
    };
  }
}
