// Writes one structured line for a call or a step, without the power to change its outcome.

import { writeLine, type Logger } from '../interop/loggers.js';
import type { AnyResult } from '../result/types.js';
import { isReplaying } from '../scope/environment.js';
import { StepSentinel } from '../scope/sentinel.js';
import { attempt, type MaybePromise } from '../support/maybe-promise.js';
import { errorType, oneLine } from '../support/text.js';
import { notify } from '../support/warn.js';

const LINES = {
  success: { level: 'info', verb: 'succeeded' },
  failure: { level: 'warn', verb: 'failed' },
  exception: { level: 'error', verb: 'threw' },
} as const;

/** Does the work and logs how it ended, after the fields in `names`. `values` adds its value or error. */
export function logged<R extends AnyResult>(
  logger: Logger,
  names: Record<string, string | undefined>,
  work: () => MaybePromise<R>,
  values = false,
): MaybePromise<R> {
  const start = performance.now();

  function write(status: keyof typeof LINES, subject: unknown): unknown {
    const { level, verb } = LINES[status];
    const fields = {
      ...names,
      status,
      ...(status !== 'success' && { errorType: errorType(subject) }),
      durationMs: Math.round((performance.now() - start) * 1000) / 1000,
      ...(isReplaying() && { replayed: true }),
      ...(values && { [status === 'success' ? 'value' : 'error']: subject }),
    };
    return writeLine(logger, level, fields, `${oneLine(Object.values(names).join(': '))} ${verb}`);
  }
  const log = (...line: Parameters<typeof write>): void => notify('A logger', () => write(...line));

  return attempt(
    work,
    (result) => {
      log(result.status, result.status === 'success' ? result.value : result.error);
      return result;
    },
    (exception) => {
      // A step of an outer call failed inside this one.
      if (exception instanceof StepSentinel) log('failure', exception.result.error);
      else log('exception', exception);
      throw exception;
    },
  );
}
