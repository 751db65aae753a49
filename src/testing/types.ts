// The types of the matchers and the test doubles, and what they use of a test runner.

import type { AnyCommand, ArgumentsOf, ErrorOf, ReturnOf, ValueOf } from '../command/types.js';
import type { Result } from '../result/result.js';
import type { toResult } from '../result/to-result.js';
import type { Status } from '../result/types.js';

/** What a result should hold. A field that is left out is not checked. */
export interface ExpectedResult {
  status?: Status;
  /** Compared as `toEqual` compares. */
  value?: unknown;
  /** A class, an instance or an asymmetric matcher. */
  error?: unknown;
}

/** A matcher for `expect.extend`, in Jest or Vitest. */
export type ResultMatcher<Args extends unknown[]> = (
  received: unknown,
  ...args: Args
) => { pass: boolean; message: () => string };

export interface BuiltInMatchers {
  /** Expects a result, with any of this status, value and error. */
  toBeResult: ResultMatcher<[expected?: ExpectedResult]>;
  /** Expects a success: `toBePassingResult({ value: 7 })`. */
  toBePassingResult: ResultMatcher<[expected?: Omit<ExpectedResult, 'status'>]>;
  /** Expects a failure: `toBeFailingResult({ error: NotFound })`. */
  toBeFailingResult: ResultMatcher<[expected?: Omit<ExpectedResult, 'status'>]>;
}

/** Matchers as `expect` offers them: without the received value, and returning `R`. */
export type Assertions<Matchers, R> = {
  [Name in keyof Matchers]: (...args: MatcherArguments<Matchers[Name]>) => R;
};

/** As `Assertions`, returning what `toBe` does at that place in the chain: after `resolves`, a promise. */
export type ChainedAssertions<Matchers> = {
  [Name in keyof Matchers]: <Chain>(
    this: Chain,
    ...args: MatcherArguments<Matchers[Name]>
  ) => Chain extends { toBe(expected: never): infer R } ? R : void;
};

type MatcherArguments<Matcher> = Matcher extends (received: never, ...args: infer Args) => unknown
  ? Args
  : never;

export interface Asymmetric {
  asymmetricMatch(other: unknown): boolean;
}

// Test doubles

/** One call of a stub, or of a command under a spy. */
export interface RecordedCall<C = AnyCommand> {
  readonly args: [ArgumentsOf<C>] extends [never] ? unknown[] : ArgumentsOf<C>;
  /** It is `undefined` while the call runs, and if it threw. */
  readonly result: Result<ValueOf<C>, ErrorOf<C>> | undefined;
  /** What the call threw, if it did. */
  readonly exception?: unknown;
}

/** A command that stands in for a `C`, and records its calls in the order that they began. */
export type CommandStub<C> = C & { readonly calls: readonly RecordedCall<C>[] };

export interface CommandSpy<C = AnyCommand> {
  /** The calls so far, in the order that they began. */
  readonly calls: readonly RecordedCall<C>[];
  /** Stops recording. The calls so far stay. */
  readonly restore: () => void;
}

/** A stub keeps no result, so it cannot stand in for an operation. */
export type Stubbable = AnyCommand & { readonly [toResult]?: never };

/** What the stub of a command may return: a promise only if the command may give one. */
export type StubAnswer<C> =
  | Answer<ValueOf<C>, ErrorOf<C>>
  | ([Extract<ReturnOf<C>, PromiseLike<unknown>>] extends [never]
      ? never
      : PromiseLike<Answer<ValueOf<C>, ErrorOf<C>>>);

type Answer<Value, Error> = Value | Result<Value, Error> | { [toResult](): Result<Value, Error> };

// The part of Jest and Vitest that the matchers use

export type Equals = (a: unknown, b: unknown, testers?: Tester[], strict?: boolean) => boolean;

export type Tester = (
  this: { equals: Equals },
  a: unknown,
  b: unknown,
  testers: Tester[],
) => boolean | undefined;

export interface MatcherContext {
  isNot?: boolean;
  promise?: string;
  expand?: boolean;
  equals: Equals;
  customTesters: Tester[];
  utils: {
    iterableEquality: Tester;
    stringify: (value: unknown) => string;
    printExpected: (value: unknown) => string;
    printReceived: (value: unknown) => string;
    printDiffOrStringify: (...args: unknown[]) => string | undefined;
    matcherHint: (name: string, received: string, expected: string, options: object) => string;
  };
}
