// `cupric/vitest`: importing it registers the result matchers with Vitest.

import { expect, type ExpectStatic } from 'vitest';
import { resultEquality } from './equality.js';
import { resultMatchers } from './matchers.js';
import { resultSerializer } from './serializer.js';
import type { Assertions, Asymmetric, BuiltInMatchers, ChainedAssertions } from './types.js';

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

/* eslint-disable @typescript-eslint/no-empty-object-type -- merged declarations repeat the shape of Vitest's own */

/**
 * The result matchers that `expect` has. Add your own:
 *
 *     declare module 'cupric/vitest' {
 *       interface ResultMatchers { toOwe: typeof toOwe }
 *     }
 */
export interface ResultMatchers extends BuiltInMatchers, LoadsVitest {}

/** It adds nothing. The types below merge only if Vitest's were loaded first, which naming one ensures. */
type LoadsVitest = Pick<ExpectStatic, never>;

declare module 'vitest' {
  // With no type parameters, as those of Vitest 4 and 5 differ.
  interface Assertion extends ChainedAssertions<ResultMatchers> {}
  interface AsymmetricMatchersContaining extends Assertions<ResultMatchers, Asymmetric> {}
}

/* eslint-enable */

expect.extend(resultMatchers);
expect.addEqualityTesters([resultEquality]);
expect.addSnapshotSerializer(resultSerializer);
