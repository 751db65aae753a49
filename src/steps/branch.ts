// One function of `parallel`, in a scope and under a signal of its own.

import { success } from '../result/frozen-result.js';
import { madeOf } from '../result/stored.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../scope/command-mark.js';
import { detach } from '../scope/detach.js';
import { Scope } from '../scope/scope.js';
import type { Owner } from '../scope/shared-scope.js';
import { endedByAbort } from '../scope/signal.js';
import { after, attempt, type MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { RunningStep } from './engine.js';
import type { BranchFunction } from './types.js';

export class Branch {
  readonly #controller = new AbortController();
  readonly #scope: Scope;
  readonly #onFailure: () => void;
  #returnedFailure: AnyResult | undefined;

  /**
   * `owner` is the calling command, so that its `this.signal` and `this.step` reach the branch.
   * `onFailure` is called as soon as the branch cannot succeed, which may be long before its undos end.
   */
  constructor(owner: Owner, onFailure: () => void) {
    this.#scope = new Scope({ owner, signal: this.#controller.signal, async: true });
    this.#scope.isBranch = true;
    this.#onFailure = onFailure;
  }

  /** Whether its failure is that of a step inside it, and not one that its function returned. */
  get failedByStep(): boolean {
    const { failure } = this.#scope;
    return failure !== undefined && failure !== this.#returnedFailure;
  }

  run(work: BranchFunction): MaybePromise<AnyResult> {
    const body = () => this.#watch(() => this.#perform(work));
    // It is watched twice, as a step that nobody awaited can still fail after the body.
    return this.#watch(() => this.#scope.run(body));
  }

  stop(reason: unknown): void {
    // Detached, so that `this.signal` in a listener is not taken for that of the branch that failed.
    detach(() => this.#controller.abort(reason));
  }

  /** Whether the exception says no more than that `stop` was called. */
  wasStoppedWith(exception: unknown): boolean {
    return endedByAbort(this.#controller.signal, this.#scope, exception);
  }

  #perform(work: BranchFunction): MaybePromise<AnyResult> {
    const scope = this.#scope;
    const step = new RunningStep(scope);
    scope.admit();
    return after(work(scope.visibleSignal()), (outcome) => {
      if (isCommand(outcome)) throw uncalledInBranch(outcome.commandName);
      const result = step.finish(outcome);
      if (result?.status === 'failure') return (this.#returnedFailure = result);
      return madeOf(success(result ? result.value : outcome), [result]);
    });
  }

  #watch(work: () => MaybePromise<AnyResult>): MaybePromise<AnyResult> {
    return attempt(
      work,
      (result) => {
        if (result.isFailure() || this.#scope.failure) this.#onFailure();
        return result;
      },
      (exception) => {
        this.#onFailure();
        throw exception;
      },
    );
  }
}

function uncalledInBranch(command: string): Error {
  return misuse(
    `parallel() expected a result, but a branch gave the command ${command}, which was never called.\n` +
      'Write () => command.call(…).',
  );
}
