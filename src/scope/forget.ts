// Has the stores that would give a step's success again forget it, once the step has been undone.

import type { AnyResult } from '../result/types.js';
import { after, forEachInTurn, type MaybePromise } from '../support/maybe-promise.js';
import type { SharedScope, StepFacts } from './shared-scope.js';
import { hasJoinedTransaction } from './transactions.js';

/** `undone` is what the undo's scope has given. */
export function thenForget(
  scope: SharedScope,
  undone: MaybePromise<AnyResult>,
  step: StepFacts,
): MaybePromise<AnyResult> {
  if (!step.forget) return undone;
  return after(undone, (result) => {
    const forgetters = (result.isSuccess() && step.forget) || [];
    const joined = hasJoinedTransaction(scope);
    return after(
      forEachInTurn(forgetters, (forget) => forget(joined)),
      () => result,
    );
  });
}
