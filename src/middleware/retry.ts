// Calls a command again after a failure that may pass.

import { Middleware } from '../command/middleware.js';
import type { Next } from '../command/middleware-types.js';
import { currentScope } from '../scope/current.js';
import { preventsCommit } from '../scope/transactions.js';
import { expected, expectFlag, expectFunction, expectOptions } from '../support/misuse.js';
import { expectDelay, MAX_DELAY_MS, wait } from './delays.js';
import { watchArguments, type NextResult } from './next.js';

export interface RetryOptions {
  /** The most calls to make, the first included. */
  attempts: number;
  /** Whether to call again, given a failure's error or a thrown exception. */
  when: (error: unknown) => boolean | PromiseLike<boolean>;
  /** The first wait, which then doubles. The default is 0: no wait. */
  delayMs?: number | undefined;
  /** The longest wait. */
  maxDelayMs?: number | undefined;
  /** Waits a random part of each delay, so that callers who collided do not collide again. */
  jitter?: boolean | undefined;
}

/**
 * Calls again while `when` holds, and gives the last outcome. It goes outside a `Transaction`.
 *
 *     charge.wrap(new Retry({ attempts: 3, when: (error) => error instanceof Busy, delayMs: 50 }));
 */
export class Retry extends Middleware {
  readonly #attempts: number;
  readonly #when: RetryOptions['when'];
  readonly #delayMs: number;
  readonly #maxDelayMs: number;
  readonly #jitter: boolean;

  constructor(options: RetryOptions) {
    super();
    const where = 'new Retry()';
    expectOptions(where, options, ['attempts', 'when', 'delayMs', 'maxDelayMs', 'jitter']);
    const { attempts, when, delayMs = 0, maxDelayMs = MAX_DELAY_MS, jitter } = options;
    expectDelay(`${where} option delayMs`, delayMs, 0);
    expectDelay(`${where} option maxDelayMs`, maxDelayMs, 0);
    this.#delayMs = Math.min(delayMs, maxDelayMs);
    // Endless attempts with no wait would starve the timer or the socket that is to cancel them.
    const endless = attempts === Infinity && this.#delayMs > 0;
    if (!endless && !(Number.isInteger(attempts) && attempts > 0)) {
      const fix = 'Pass how many calls to make in all. Infinity needs a delayMs.';
      throw expected(`${where} option attempts`, 'a whole number from 1', attempts, fix);
    }
    expectFunction(`${where} option when`, when, 'Write when: (error) => error instanceof Busy.');
    this.#attempts = attempts;
    this.#when = when;
    this.#maxDelayMs = maxDelayMs;
    this.#jitter = expectFlag(`${where} option jitter`, jitter);
  }

  async process(next: Next, ...args: unknown[]): Promise<NextResult> {
    const scope = currentScope();
    const expectRepeatable = watchArguments('Retry', next, args);
    let delayMs = this.#delayMs;
    let attemptsLeft = this.#attempts;

    const shouldRetry = async (error: unknown): Promise<boolean> => {
      // Inside a transaction that can no longer commit, only a Retry around that one can help.
      if (--attemptsLeft === 0 || preventsCommit(scope, error)) return false;
      if (!(await this.#when(error))) return false;
      expectRepeatable(error);
      return true;
    };

    for (;;) {
      let result;
      try {
        result = await next.call(...args);
      } catch (exception) {
        if (!scope.mayCatch(exception) || !(await shouldRetry(exception))) throw exception;
      }
      if (result && (result.isSuccess() || !(await shouldRetry(result.error)))) return result;
      // If cancellation ends the wait, next.call throws its reason.
      if (delayMs > 0) await wait(this.#jitter ? Math.random() * delayMs : delayMs, scope.signal);
      delayMs = Math.min(delayMs * 2, this.#maxDelayMs);
    }
  }
}
