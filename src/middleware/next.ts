// What the built-in middleware needs of `next`, beyond `next.call`.

import type { Next, NextError, NextValue } from '../command/middleware-types.js';
import { asCallable, innermost, PLAN } from '../command/protocol.js';
import { watchOneShots } from '../interop/one-shot.js';
import type { Result } from '../result/result.js';
import { promised } from '../support/maybe-promise.js';

/** The result of whichever command is wrapped. */
export type NextResult = Result<NextValue, NextError>;

/** `next.call`, but in the current scope: the middleware neither waits for it nor takes its undos. */
export function callWithoutJoining(next: Next, args: unknown[]): Promise<NextResult> {
  // Every `next` has a plan, and that runs the command which the markers stand for.
  return promised(() => asCallable(next)[PLAN]!.run(args)) as Promise<NextResult>;
}

/** Gives a check to make before the command is called again: that it has used up none of its arguments. */
export function watchArguments(by: string, next: Next, args: unknown[]): (cause: unknown) => void {
  return watchOneShots(`${next.commandName}: ${by}`, innermost(asCallable(next), args).args);
}
