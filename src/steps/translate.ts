// The options `mapError` and `catch` of a step, which give it an error of its own.

import { failure } from '../result/frozen-result.js';
import type { AnyResult } from '../result/types.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { after, attempt, isThenable, type MaybePromise } from '../support/maybe-promise.js';
import type { AnyStepOptions } from './types.js';

/** Runs the work, and gives its result with the error translated. Either option may be asynchronous. */
export function translateErrors(
  scope: SharedScope,
  options: AnyStepOptions,
  work: () => unknown,
  toResult: (outcome: unknown) => AnyResult,
): MaybePromise<AnyResult> {
  const onOutcome = (outcome: unknown) => mapError(scope, options, toResult(outcome));
  const onException = (exception: unknown) => catchException(scope, options, exception);

  let outcome;
  try {
    outcome = work();
  } catch (exception) {
    return withoutWaiting(scope, onException(exception));
  }
  if (isThenable(outcome)) return after(outcome, onOutcome, onException);
  return withoutWaiting(scope, onOutcome(outcome));
}

function mapError(
  scope: SharedScope,
  { mapError }: AnyStepOptions,
  result: AnyResult,
): MaybePromise<AnyResult> {
  if (!mapError || result.isSuccess()) return result;
  return attempt(
    () => mapError(result.error),
    (error) => result.mapError(() => error),
    (exception) => {
      // The step has failed all the same, so a catch block must not let the call go on to succeed.
      scope.record(exception);
      scope.fail(result);
      throw exception;
    },
  );
}

function catchException(
  scope: SharedScope,
  options: AnyStepOptions,
  exception: unknown,
): MaybePromise<AnyResult> {
  return after(scope.mayCatch(exception) ? options.catch?.(exception) : undefined, (error) => {
    if (error === undefined) throw exception;
    return failure(error);
  });
}

/**
 * Synchronous work may not have been awaited, so its step cannot become a promise. But a step that is
 * being translated can no longer succeed. It fails at once, and the call waits for the error.
 */
function withoutWaiting(scope: SharedScope, translated: MaybePromise<AnyResult>): AnyResult {
  if (!isThenable(translated)) return translated;
  const placeholder = failure();
  const replacePlaceholder = (_: SharedScope, result: unknown): void => {
    // The cast holds, since `track` hands over the value of `translated`.
    if (scope.failure === placeholder) scope.failure = result as AnyResult;
  };
  void scope.track(translated, replacePlaceholder, undefined);
  return placeholder;
}
