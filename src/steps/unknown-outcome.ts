// The option `undoIfUnknown`, for work that may have acted although it did not succeed.

import { errorsWithin, TimedOut, UncaughtException } from '../result/errors.js';
import { resultIn } from '../result/stand-in.js';
import type { Forget } from '../result/stored.js';
import type { AnyResult } from '../result/types.js';
import { isCommitUnknown } from '../scope/commit-unknown-error.js';
import type { RollbackReason } from '../scope/rollback.js';
import { undoOf } from '../scope/scope.js';
import { isStepSentinel } from '../scope/sentinel.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { undoNow } from '../scope/undo-now.js';
import { after, attempt, ignore, isThenable, type MaybePromise } from '../support/maybe-promise.js';
import { isMisuse } from '../support/misuse.js';

export interface UnknownOutcomeUndo {
  readonly undo: (cause: unknown) => unknown;
  readonly forget?: readonly Forget[] | undefined;
  /** Whether the step may give a promise although its work did not. */
  readonly mayWait?: boolean | undefined;
}

/** Does the work and gives its outcome, after the undo if that outcome is unknown. */
export function undoingIfUnknown(
  scope: SharedScope,
  work: () => unknown,
  { undo, forget, mayWait }: UnknownOutcomeUndo,
): unknown {
  let isSynchronous = true;

  function undoFor(reason: RollbackReason): MaybePromise<unknown> {
    const cause = reason.result ? reason.result.error : reason.cause;
    const undoing = undoNow(scope, [undoOf(scope.owner, undo, cause, { forget })], reason);
    if (!isSynchronous || mayWait || !isThenable(undoing)) return undoing;
    // Synchronous work may not have been awaited, so the call waits in its place. It has recorded any failure.
    void scope.track(undoing.then(ignore, ignore), ignore, undefined);
    return undefined;
  }

  try {
    return attempt(
      work,
      (outcome) => {
        const result = resultIn(outcome);
        if (!result?.isFailure() || !leavesUnknown(result)) return result ?? outcome;
        return after(undoFor({ result }), () => result);
      },
      (cause) =>
        after(mayHaveActed(cause) && undoFor({ cause }), () => {
          throw cause;
        }),
    );
  } finally {
    isSynchronous = false;
  }
}

/** A sentinel is an ordinary failure, misuse is a bug, and after an unknown commit no undo may run. */
function mayHaveActed(exception: unknown): boolean {
  return !isStepSentinel(exception) && !isMisuse(exception) && !isCommitUnknown(exception);
}

/** These two errors stand for an exception, also as an item of a list. */
function leavesUnknown({ error }: AnyResult): boolean {
  return errorsWithin(error).some(
    (one) => one instanceof TimedOut || one instanceof UncaughtException,
  );
}
