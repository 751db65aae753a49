// Cancels a call that takes too long.

import { Middleware } from '../command/middleware.js';
import type { Next, NextError, NextValue } from '../command/middleware-types.js';
import { TimedOut } from '../result/errors.js';
import { expectFunction, expectOptions } from '../support/misuse.js';
import { failure, type Result } from '../result/result.js';
import { notify } from '../observe/observe.js';
import { RollbackError } from '../scope/rollback-error.js';
import { Scope, storage } from '../scope/scope.js';
import { callHere, expectDelay, stemsFrom, type NextResult } from './support.js';

export interface TimeoutOptions {
  /**
   * Returns `TimedOut` at the deadline without waiting for the call. `late` settles as the call does,
   * once a late success has been undone. Handle its rejection.
   */
  abandon?: ((late: Promise<Result>) => unknown) | undefined;
}

type Outcome = Result<NextValue, NextError | TimedOut>;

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

  async process(next: Next, ...args: unknown[]): Promise<Outcome> {
    storage.getStore()?.admit();
    const ms = this.#ms;
    const abandon = this.#abandon;
    const deadline = new AbortController();
    const scope = new Scope().follow(deadline.signal);
    const timedOut = () => failure(new TimedOut({ ms }));

    return new Promise((resolve, reject) => {
      let lateResult: NextResult | undefined;

      const timer = setTimeout(() => {
        const message = `${next.commandName} timed out after ${ms} ms`;
        deadline.abort(new DOMException(message, 'TimeoutError'));
        if (!abandon) return;
        resolve(timedOut());
        // A promise of its own, so that Node reports a rejection that nobody handles.
        const late = outcome.then((result) => lateResult ?? result);
        notify('abandon', () => abandon(late));
      }, ms);

      const body = async (): Promise<Outcome> => {
        const result = await callHere(next, args).finally(() => clearTimeout(timer));
        if (!abandon || !deadline.signal.aborted) return result;
        // The caller has been told of a failure, so the scope fails too, and runs the undos.
        scope.takeOver((lateResult = result));
        return timedOut();
      };

      // The body is asynchronous, and the scope gives its result.
      const outcome = (scope.run(body) as Promise<Outcome>).catch((exception: unknown) => {
        if (endedBy(deadline.signal, scope, exception)) return timedOut();
        throw exception;
      });
      outcome.then(resolve, reject);
    });
  }
}

function endedBy(deadline: AbortSignal, scope: Scope, exception: unknown): boolean {
  // If the caller cancelled first, the call saw that reason, and the cancellation is the caller's.
  if (!deadline.aborted || scope.signal?.reason !== deadline.reason) return false;
  // Its cause is the reason too, but an effect still stands.
  if (exception instanceof RollbackError) return false;
  return (
    stemsFrom(exception, deadline.reason) || (Object(exception) as Error).name === 'AbortError'
  );
}
