// Cancels a call that takes too long.

import type { Next, NextError, NextValue } from '../command/middleware-types.js';
import { Middleware } from '../command/middleware.js';
import { TimedOut } from '../result/errors.js';
import { failure, type Result } from '../result/result.js';
import { currentScope } from '../scope/current.js';
import { detach } from '../scope/detach.js';
import { refuseBetweenCheckpoints } from '../scope/environment.js';
import { isCausedBy } from '../scope/exceptions.js';
import { Scope } from '../scope/scope.js';
import { deferred } from '../support/maybe-promise.js';
import { expectFunction, expectOptions } from '../support/misuse.js';
import { notify } from '../support/warn.js';
import { expectDelay } from './delays.js';
import { callWithoutJoining, type NextResult } from './next.js';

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
    refuseBetweenCheckpoints(next, 'Timeout');
    currentScope().admit();
    const ms = this.#ms;
    const abandon = this.#abandon;
    const deadline = new AbortController();
    const scope = new Scope({ signal: deadline.signal, async: true });
    const timedOut = () => failure(new TimedOut({ ms }));
    // If the caller cancelled first, the call saw that reason, and the cancellation is the caller's.
    const deadlineCameFirst = () =>
      deadline.signal.aborted && scope.signal?.reason === deadline.signal.reason;
    const abandoned = deferred<TimedResult>();
    let lateResult: NextResult | undefined;

    const timer = setTimeout(() => {
      const message = `${next.commandName} timed out after ${ms} ms`;
      // Detached, so that `this.signal` in a listener does not find an outer call of the same command.
      detach(() => deadline.abort(new DOMException(message, 'TimeoutError')));
      if (!abandon) return;
      if (deadlineCameFirst()) abandoned.resolve(timedOut());
      else abandoned.reject(scope.signal?.reason);
      // A promise of its own, so that Node reports a rejection that nobody handles.
      const late = call.then((result) => lateResult ?? result);
      notify('abandon', () => abandon(late));
    }, ms);

    const body = async (): Promise<TimedResult> => {
      const result = await callWithoutJoining(next, args).finally(() => clearTimeout(timer));
      if (!abandon || !deadline.signal.aborted) return result;
      // The caller has been told that the call did not succeed, so the scope fails, and runs the undos.
      scope.takeOver((lateResult = result));
      return timedOut();
    };

    // The scope is asynchronous, and gives the result of its body.
    const call = (scope.run(body) as Promise<TimedResult>).catch((exception: unknown) => {
      // After a stack overflow, the body has not run.
      clearTimeout(timer);
      if (deadlineCameFirst() && isCausedBy(deadline.signal, exception)) return timedOut();
      throw exception;
    });
    // Awaited, so that the stack of an exception goes on to the caller.
    return await (abandon ? Promise.race([call, abandoned.promise]) : call);
  }
}
