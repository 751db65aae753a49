// What a middleware may ask of the call that it is running in. The built-in middleware uses no more.

import { storage } from '../scope/current.js';
import { environment } from '../scope/environment.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { expectSignal } from '../scope/signal.js';
import { preventsCommit } from '../scope/transactions.js';
import { expected, expectIterable, expectOptions, misuse } from '../support/misuse.js';
import { LayerFork, type Fork } from './fork.js';
import type { Next } from './middleware-types.js';
import { expectNext, watchArguments } from './next.js';
import { fullNameOf } from './protocol.js';

type AnyNext = Pick<Next, 'commandName'>;

export interface CurrentCall {
  /** The signal that cancels the call. */
  readonly signal: AbortSignal;
  /** Whether a durable run is going through its history, so that this code has run before. */
  readonly isReplaying: boolean;
  /**
   * Whether an exception may be retried, or turned into a failure. That excludes misuse, a step's
   * sentinel, `RollbackError`, `CommitUnknownError`, and anything once the call is cancelled.
   */
  mayCatch(exception: unknown): boolean;
  /** Whether another attempt could help. It cannot if this error has left a transaction unable to commit. */
  mayRepeat(error: unknown): boolean;
  /**
   * Call it before the first attempt, and the function that it gives before each further one. That throws
   * a `TypeError` if an attempt has read from a stream, an iterator or a request among the arguments.
   */
  watchArguments(next: AnyNext, args: readonly unknown[]): (cause: unknown) => void;
  /** The name to store its results under: its `commandName`, or `pipeline: step` around a pipeline's step. */
  fullNameOf(next: AnyNext): string;
  /** Waits, durably in a durable run. It rejects with the signal's reason if the call is cancelled. */
  sleep(ms: number): Promise<void>;
  /** Prepares one call of `next`, which this signal cancels as well as the caller's. */
  fork(options: { signal: AbortSignal }): Fork;
}

/**
 * The call that the running code is in. Read it at the start of a middleware's `process`.
 *
 *     const call = currentCall();
 *     try { return await next.call(...args); }
 *     catch (exception) { if (!call.mayCatch(exception)) throw exception; … }
 */
export function currentCall(): CurrentCall {
  const scope = storage.getStore();
  if (scope) return new CallView(scope);
  throw misuse(
    'currentCall() expected a running call, but found none.\n' +
      "Read it inside a middleware's process, and start the command with call().",
  );
}

class CallView implements CurrentCall {
  readonly #scope: SharedScope;

  constructor(scope: SharedScope) {
    this.#scope = scope;
  }

  get signal(): AbortSignal {
    return this.#scope.visibleSignal();
  }

  get isReplaying(): boolean {
    return environment().isReplaying;
  }

  // These are arrow functions, so that `const { sleep } = currentCall()` works.

  readonly mayCatch = (exception: unknown): boolean => this.#scope.mayCatch(exception);

  readonly mayRepeat = (error: unknown): boolean => !preventsCommit(this.#scope, error);

  readonly watchArguments: CurrentCall['watchArguments'] = (next, args) => {
    const { name } = this.#scope;
    expectNext(`${name}: watchArguments()`, next);
    expectIterable(`${name}: watchArguments()`, args);
    return watchArguments(name, next, [...args]);
  };

  readonly fullNameOf = fullNameOf;

  readonly sleep = async (ms: number): Promise<void> => {
    const { name, signal } = this.#scope;
    if (!Number.isFinite(ms) || ms < 0) {
      throw expected(`${name}: sleep()`, 'a finite number from 0', ms, 'Pass milliseconds.');
    }
    await environment().pause(ms, signal);
    if (signal?.aborted) throw signal.reason;
  };

  readonly fork: CurrentCall['fork'] = (options) => {
    const where = `${this.#scope.name}: fork()`;
    expectOptions(where, options, ['signal']);
    expectSignal(`${where} option signal`, options.signal);
    return new LayerFork(this.#scope, options.signal);
  };
}
