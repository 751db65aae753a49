// Writes one structured line for a call or a step, without the power to change its outcome.

import type { CurrentCall } from '../command/current-call.js';
import { writeLine, type Logger } from '../interop/loggers.js';
import { Result } from '../result/result.js';
import { isStepSentinel } from '../scope/sentinel.js';
import { attempt, type MaybePromise } from '../support/maybe-promise.js';
import { errorType, oneLine } from '../support/text.js';
import { notify } from '../support/warn.js';

const LINES = {
  success: { level: 'info', verb: 'succeeded' },
  failure: { level: 'warn', verb: 'failed' },
  exception: { level: 'error', verb: 'threw' },
} as const;

/** Does the work and logs how it ended, after the fields in `names`. `values` adds its value or error. */
export function logged<R extends Result>(
  logger: Logger,
  call: Pick<CurrentCall, 'isReplaying'>,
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
      ...(call.isReplaying && { replayed: true }),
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
      // A step of an outer call failed inside this one. Every sentinel has that failure as `result`.
      if (isStepSentinel(exception)) log('failure', (exception as { result: Result }).result.error);
      else log('exception', exception);
      throw exception;
    },
  );
}
