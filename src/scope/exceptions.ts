// Decides which exceptions a call must throw, and which of several wins.

import { stemsFrom } from '../support/causes.js';
import { isMisuse } from '../support/misuse.js';
import { isCommitUnknown } from './commit-unknown-error.js';
import { RollbackError } from './rollback-error.js';
import { isStepSentinel, type StepSentinel } from './sentinel.js';
import type { SharedScope } from './shared-scope.js';

/** An exception in a box, since even `undefined` can be thrown. */
export interface Thrown {
  readonly cause: unknown;
}

/**
 * Priority: CommitUnknownError, then misuse and RollbackError, then other exceptions, then sentinels.
 * Of equals, the first wins.
 */
export function winner(earlier: Thrown | undefined, later: unknown): Thrown {
  return earlier && priority(earlier.cause) >= priority(later) ? earlier : { cause: later };
}

/**
 * Misuse is a bug, and the other two mean that an effect may still stand. Cupric never catches them: no option
 * turns them into a failure or retries them.
 */
export function isUncatchable(exception: unknown): boolean {
  return isMisuse(exception) || exception instanceof RollbackError || isCommitUnknown(exception);
}

/**
 * For what a step throws. Normally the body gets it, and may catch it. After a failure or the body's
 * end, it is recorded instead, so that the call rejects.
 *
 * Gives whether the exception is accounted for: recorded now, or a sentinel, whose failure was recorded earlier.
 */
export function recordIfLate(scope: SharedScope, exception: unknown): boolean {
  const late = scope.failure !== undefined || scope.state !== 'running';
  if (late) scope.record(exception);
  return late || isStepSentinel(exception);
}

/**
 * Whether this is the sentinel of a call that is neither this one nor around it. That happens where
 * calls share the promise of one step. Its failure is then the failure of each call that waits for it.
 */
export function isUnrelatedSentinel(scope: SharedScope, value: unknown): value is StepSentinel {
  if (!isStepSentinel(value)) return false;
  for (let outer: SharedScope | undefined = scope; outer; outer = outer.parent) {
    if (outer.isSentinel(value)) return false;
  }
  return true;
}

/** What a step throws in place of an exception: its own call's sentinel in place of an unrelated one. */
export function ownSentinelFor(scope: SharedScope, exception: unknown): unknown {
  return isUnrelatedSentinel(scope, exception) ? scope.fail(exception.result) : exception;
}

/** Whether an exception is how some work ended because this signal was aborted. */
export function isCausedBy(signal: AbortSignal, exception: unknown): boolean {
  // Its cause is the reason too, but an effect may still stand.
  if (exception instanceof RollbackError || isCommitUnknown(exception)) return false;
  return stemsFrom(exception, signal.reason) || (Object(exception) as Error).name === 'AbortError';
}

function priority(exception: unknown): number {
  if (isStepSentinel(exception)) return 0;
  if (isCommitUnknown(exception)) return 3;
  return isUncatchable(exception) ? 2 : 1;
}
