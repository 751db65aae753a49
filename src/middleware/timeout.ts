// Cancels a call that takes too long.

import { currentCall } from '../command/current-call.js';
import type { Next, NextError, NextValue } from '../command/middleware-types.js';
import { Middleware } from '../command/middleware.js';
import { TimedOut } from '../result/errors.js';
import { failure } from '../result/frozen-result.js';
import type { Result } from '../result/result.js';
import { detach } from '../scope/detach.js';
import { deferred } from '../support/maybe-promise.js';
import { expectFunction, expectOptions } from '../support/misuse.js';
import { notify } from '../support/warn.js';
import { expectDelay } from './delays.js';

export interface TimeoutOptions {
  /**
   * Returns `TimedOut` at the deadline without waiting for the call. `late` settles as the call does,
   * once a late success has been undone. Handle its rejection.
   */
  abandon?: ((late: Promise<Result>) => unknown) | undefined;
}

type TimedResult = Result<NextValue, NextError | TimedOut>;

/**
 * Aborts `this.signal` at the deadline, waits for the call to unwind, and gives `TimedOut` if the
 * abort ended it.
 *
 *     await fetchRates.wrap(new Timeout(2000)).call('EUR');
 */
export class Timeout extends Middleware {
  readonly #ms: number;
  readonly #abandon: TimeoutOptions['abandon'];

  constructor(ms: number, options: TimeoutOptions = {}) {
    super();
    const where = 'new Timeout()';
    expectDelay(where, ms, 1);
    expectOptions(where, options, ['abandon']);
    const { abandon } = options;
    if (abandon !== undefined) {
      expectFunction(`${where} option abandon`, abandon, 'Write (late) => late.catch(report).');
    }
    this.#ms = ms;
    this.#abandon = abandon;
  }

  async process(next: Next, ...args: unknown[]): Promise<TimedResult> {
    const ms = this.#ms;
    const abandon = this.#abandon;
    const call = currentCall();
    const deadline = new AbortController();
    const fork = call.fork({ signal: deadline.signal });
    const abandoned = deferred<TimedResult>();
    const timedOut = () => failure(new TimedOut({ ms }));
    const timedOutIfAborted = (exception: unknown): TimedResult => {
      if (fork.wasAbortedWith(exception)) return timedOut();
      throw exception;
    };

    const timer = setTimeout(() => {
      const message = `${next.commandName} timed out after ${ms} ms`;
      // Detached, so that `this.signal` in a listener does not find an outer call of the same command.
      detach(() => deadline.abort(new DOMException(message, 'TimeoutError')));
      if (!abandon) return;
      if (fork.isAborted) abandoned.resolve(timedOut());
      else abandoned.reject(call.signal.reason);
      const late = fork.undo(timedOut()).catch(timedOutIfAborted);
      notify('abandon', () => abandon(late));
    }, ms);

    try {
      const result = fork.call(next, ...args);
      return await (abandon ? Promise.race([result, abandoned.promise]) : result);
    } catch (exception) {
      return timedOutIfAborted(exception);
    } finally {
      clearTimeout(timer);
    }
  }
}
