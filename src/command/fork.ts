// A call of `next` under a further signal, which its layer need not wait for.

import { isResult } from '../result/is-result.js';
import type { Result } from '../result/result.js';
import type { AnyResult } from '../result/types.js';
import { beginAttempt } from '../scope/attempts.js';
import { expectEffectsAllowed } from '../scope/environment.js';
import type { UndoGroup } from '../scope/rollback.js';
import { Scope } from '../scope/scope.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { abortedFirst, endedByAbort } from '../scope/signal.js';
import { undoNow } from '../scope/undo-now.js';
import { takeOverAsGroup } from '../scope/undos.js';
import { after, type MaybePromise } from '../support/maybe-promise.js';
import { expected, misuse } from '../support/misuse.js';
import { warn } from '../support/warn.js';
import type { Next } from './middleware-types.js';
import { callWithoutJoining, expectNext } from './next.js';

/** What `currentCall().fork({ signal })` gives. */
export interface Fork {
  /**
   * Calls `next`, once. A success is kept, with its undos, as after `next.call`. But the layer may end
   * without waiting for it, and a success that comes later is undone.
   */
  call<Args extends unknown[], Value, Error>(
    next: Next<Args, Value, Error>,
    ...args: Args
  ): Promise<Result<Value, Error>>;
  /** Whether the fork's own signal has been aborted, before the caller's was. */
  readonly isAborted: boolean;
  /** Whether that holds, and the exception says no more than that. */
  wasAbortedWith(exception: unknown): boolean;
  /**
   * Gives the result up. It settles as `call` does, once a success has been undone. If an undo fails, it
   * rejects with a `RollbackError`, whose `result` is `reason`.
   */
  undo(reason?: Result): Promise<Result>;
}

export class LayerFork implements Fork {
  readonly #layer: SharedScope;
  readonly #signal: AbortSignal;
  #scope: Scope | undefined;
  #result: Promise<AnyResult> | undefined;
  /** The undos of a success that has been kept. */
  #kept: UndoGroup | undefined;
  #givenUp: { result?: Result } | undefined;

  constructor(layer: SharedScope, signal: AbortSignal) {
    this.#layer = layer;
    this.#signal = signal;
  }

  get isAborted(): boolean {
    return !!this.#scope && abortedFirst(this.#signal, this.#scope);
  }

  wasAbortedWith(exception: unknown): boolean {
    return !!this.#scope && endedByAbort(this.#signal, this.#scope, exception);
  }

  call(next: Next<never, unknown, unknown>, ...args: unknown[]): Promise<never> {
    if (this.#result) {
      throw misuse(
        `${this.#layer.name}: a fork expected one call, but this is a second.\nMake a fork for each.`,
      );
    }
    // `Fork` types the result by `next`.
    return (this.#result = this.#call(next as Next, args)) as Promise<never>;
  }

  async undo(reason?: Result): Promise<Result> {
    const where = `${this.#layer.name}: fork.undo()`;
    if (!this.#result)
      throw misuse(`${where} expected a call to undo, but found none.\nUse fork.call(next) first.`);
    if (reason !== undefined && !isResult(reason))
      throw expected(where, 'a result', reason, 'Pass failure(error), or nothing.');
    this.#givenUp ??= reason ? { result: reason } : {};
    const result = await this.#result;
    await this.#undoKept();
    return result;
  }

  async #call(next: Next, args: unknown[]): Promise<AnyResult> {
    const layer = this.#layer;
    expectNext(`${layer.name}: fork.call()`, next);
    // A replay would not repeat the abort.
    expectEffectsAllowed(next.commandName, layer.name);
    layer.admit();
    const debts = beginAttempt(layer);
    this.#scope = new Scope({ caller: layer, signal: this.#signal, async: true });
    const result = await this.#scope.run(() => after(debts, () => callWithoutJoining(next, args)));
    this.#kept = takeOverAsGroup(layer, result);
    if (this.#givenUp) await this.#undoKept();
    else if (layer.state === 'ended') await this.#undoUnwanted();
    return result;
  }

  /** A race that the fork has lost would swallow the rejection, so it is a warning too. */
  async #undoUnwanted(): Promise<void> {
    try {
      await this.#undoKept();
    } catch (exception) {
      warn(`The undo of a fork that outlived ${this.#layer.name}`, exception);
      throw exception;
    }
  }

  #undoKept(): MaybePromise<unknown> {
    const undos = this.#kept;
    if (!undos) return undefined;
    this.#layer.releaseUndos?.(undos);
    return undoNow(this.#layer, undos.members, this.#givenUp ?? {});
  }
}
