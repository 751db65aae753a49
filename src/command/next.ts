// What Cupric does with the `next` of a middleware, beyond `next.call`.

import { watchOneShots } from '../interop/one-shot.js';
import type { Result } from '../result/result.js';
import type { Owner } from '../scope/shared-scope.js';
import { promised } from '../support/maybe-promise.js';
import { expected } from '../support/misuse.js';
import { isObject } from '../support/objects.js';
import type { Next, NextError, NextValue } from './middleware-types.js';
import { asCallable, innermost, planOf } from './protocol.js';

/** The result of whichever command is wrapped. */
export type NextResult = Result<NextValue, NextError>;

/** Calls the inner command directly, so that the layer's scope neither waits for it nor takes its undos. */
export function callWithoutJoining(next: Next, args: unknown[]): Promise<NextResult> {
  // `next` always has a plan, which gives the inner command's result.
  return promised(() => planOf(asCallable(next))!.run(args)) as Promise<NextResult>;
}

/** Gives a check to make before the command is called again: that it has used up none of its arguments. */
export function watchArguments(by: string, next: Owner, args: unknown[]): (cause: unknown) => void {
  return watchOneShots(`${next.commandName}: ${by}`, innermost(asCallable(next), args).args);
}

export function expectNext(where: string, next: unknown): void {
  if (isObject(next) && planOf(asCallable(next))) return;
  throw expected(where, 'the next of a middleware', next, 'Pass the first argument of process.');
}
