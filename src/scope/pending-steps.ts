// The asynchronous steps of one call that have not settled yet. The call does not end before they do.

import { ignore } from '../support/maybe-promise.js';
import { ownSentinelFor, recordIfLate } from './exceptions.js';
import type { Accept, SharedScope } from './shared-scope.js';

export class PendingSteps {
  count = 0;
  readonly #scope: SharedScope;
  #onLastSettled: (() => void) | undefined;

  constructor(scope: SharedScope) {
    this.#scope = scope;
  }

  /** See `SharedScope.track`. */
  track<T, Extra>(work: PromiseLike<unknown>, accept: Accept<T, Extra>, extra: Extra): Promise<T> {
    const scope = this.#scope;
    const step: Promise<T> = Promise.resolve(work).then(
      (outcome) => {
        this.#settle();
        let value;
        try {
          value = accept(scope, outcome, extra);
        } catch (exception) {
          throw this.#rejection(step, exception);
        }
        return scope.isSentinel(value) ? rejectingWith(this.#rejection(step, value)) : value;
      },
      (exception) => {
        this.#settle();
        throw this.#rejection(step, ownSentinelFor(scope, exception));
      },
    );
    this.count++;
    return step;
  }

  /** Resolves when the count next reaches zero. */
  lastSettled(): Promise<void> {
    return new Promise((resolve) => (this.#onLastSettled = resolve));
  }

  #settle(): void {
    if (--this.count === 0) this.#onLastSettled?.();
  }

  /** If the call's outcome accounts for the exception, Node need not report it as unhandled too. */
  #rejection(step: Promise<unknown>, exception: unknown): unknown {
    if (recordIfLate(this.#scope, exception)) step.catch(ignore);
    return exception;
  }
}

/** A handler that returns this rejects its promise, a microtask later than by a `throw` but much faster. */
function rejectingWith(reason: unknown): PromiseLike<never> {
  // A promise calls only `then`, and ignores what that gives.
  return { then: (_resolve, reject) => reject!(reason) as never };
}
