// Calls a command again after a failure that may pass.

import { currentCall, type CurrentCall } from '../command/current-call.js';
import type { Next } from '../command/middleware-types.js';
import { Middleware } from '../command/middleware.js';
import { layerTraits } from '../scope/layer-traits.js';
import { expected, expectFlag, expectFunction, expectOptions } from '../support/misuse.js';
import { MAX_DELAY_MS } from '../support/wait.js';
import { expectChosenDelay, expectDelay } from './delays.js';
import type { NextResult } from '../command/next.js';

export interface RetryOptions {
  /** The most calls to make, the first included. */
  attempts: number;
  /** Whether to call again, given a failure's error or a thrown exception. Attempts count from 1. */
  when: (error: unknown, attempt: number) => boolean | PromiseLike<boolean>;
  /** The first wait, which then doubles, or a function that chooses each. The default is 0: no wait. */
  delayMs?:
    number | ((error: unknown, attempt: number) => number | PromiseLike<number>) | undefined;
  /** The longest wait. */
  maxDelayMs?: number | undefined;
  /** Waits a random part of each delay, so that callers who collided do not collide again. */
  jitter?: boolean | undefined;
  /** Runs, and is awaited, when an attempt is to be followed by another, before the wait. */
  onRetry?: ((error: unknown, attempt: number) => unknown) | undefined;
}

/**
 * Calls again while `when` holds, and gives the last outcome. It goes outside a `Transaction`.
 *
 *     charge.wrap(new Retry({ attempts: 3, when: (error) => error instanceof Busy, delayMs: 50 }));
 */
export class Retry extends Middleware {
  /** @internal */
  readonly [layerTraits] = { repeats: true };
  readonly #attempts: number;
  readonly #when: RetryOptions['when'];
  readonly #onRetry: RetryOptions['onRetry'];
  readonly #delayMs: NonNullable<RetryOptions['delayMs']>;
  readonly #maxDelayMs: number;
  readonly #jitter: boolean;

  constructor(options: RetryOptions) {
    super();
    const where = 'new Retry()';
    expectOptions(where, options, [
      'attempts',
      'when',
      'delayMs',
      'maxDelayMs',
      'jitter',
      'onRetry',
    ]);
    const { attempts, when, delayMs = 0, maxDelayMs = MAX_DELAY_MS, jitter, onRetry } = options;
    if (typeof delayMs !== 'function') expectDelay(`${where} option delayMs`, delayMs, 0);
    expectDelay(`${where} option maxDelayMs`, maxDelayMs, 0);
    // Endless attempts with no wait would starve the timer or the socket that is to cancel them.
    const endless = attempts === Infinity && delayMs !== 0 && maxDelayMs > 0;
    if (!endless && !(Number.isInteger(attempts) && attempts > 0)) {
      const fix = 'Pass how many calls to make in all. Infinity needs a delayMs.';
      throw expected(`${where} option attempts`, 'a whole number from 1', attempts, fix);
    }
    expectFunction(`${where} option when`, when, 'Write when: (error) => error instanceof Busy.');
    if (onRetry !== undefined) {
      expectFunction(`${where} option onRetry`, onRetry, 'Write onRetry: (error, attempt) => ….');
    }
    this.#attempts = attempts;
    this.#when = when;
    this.#onRetry = onRetry;
    this.#delayMs = delayMs;
    this.#maxDelayMs = maxDelayMs;
    this.#jitter = expectFlag(`${where} option jitter`, jitter);
  }

  async process(next: Next, ...args: unknown[]): Promise<NextResult> {
    const call = currentCall();
    const expectRepeatable = call.watchArguments(next, args);

    const shouldRetry = async (error: unknown, attempt: number): Promise<boolean> => {
      // Inside a transaction that can no longer commit, only a Retry around that one can help.
      if (attempt === this.#attempts || !call.mayRepeat(error)) return false;
      if (!(await this.#when(error, attempt))) return false;
      expectRepeatable(error);
      return true;
    };

    for (let attempt = 1; ; attempt++) {
      let result, error;
      try {
        result = await next.call(...args);
        error = result.error;
      } catch (exception) {
        if (!call.mayCatch(exception) || !(await shouldRetry(exception, attempt))) throw exception;
        error = exception;
      }
      if (result && (result.isSuccess() || !(await shouldRetry(error, attempt)))) return result;
      // After a cancellation, next.call throws its reason.
      if (!call.signal.aborted) await this.#pause(call, error, attempt);
    }
  }

  async #pause(call: CurrentCall, error: unknown, attempt: number): Promise<void> {
    await this.#onRetry?.(error, attempt);
    const delayMs = this.#delayMs;
    if (delayMs === 0) return;
    const wanted =
      typeof delayMs === 'number'
        ? delayMs * 2 ** (attempt - 1)
        : expectChosenDelay(await delayMs(error, attempt), error);
    const ms = Math.min(wanted, this.#maxDelayMs);
    if (ms === 0) return;
    await call.sleep(this.#jitter ? Math.random() * ms : ms);
  }
}
