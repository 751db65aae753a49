// Writes one structured line for a call or a step, without the power to change its outcome.

import { Console } from 'node:console';
import { expected } from '../support/misuse.js';
import type { AnyResult } from '../result/types.js';
import { attempt, type MaybePromise } from '../support/maybe-promise.js';
import { notify } from './observe.js';
import { StepSentinel } from '../scope/sentinel.js';

/** A logger that takes the fields first, as pino does, or `console`. */
type Logger = Record<'info' | 'warn' | 'error', (fields: never, message: string) => unknown>;

const LINES = {
  success: { level: 'info', verb: 'succeeded' },
  failure: { level: 'warn', verb: 'failed' },
  exception: { level: 'error', verb: 'threw' },
} as const;

export function expectLogger(where: string, logger: Logger): void {
  if (Object.values(LINES).every(({ level }) => typeof logger?.[level] === 'function')) return;
  throw expected(where, 'a logger with info, warn and error', logger, 'Pass pino() or console.');
}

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
      ...(values && { [status === 'success' ? 'value' : 'error']: subject }),
    };
    // JSON keeps a console's entry on one line, but it cannot hold every value.
    if (logger instanceof Console && !values) return logger[level](JSON.stringify(fields));
    // Each caller's type of logger describes the fields that its names give.
    return logger[level](fields as never, `${Object.values(names).join(': ')} ${verb}`);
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

/** A message may quote an argument, so only the kind of an error is logged. */
function errorType(error: unknown): string {
  if (typeof error !== 'object' || error === null) return '_OTHER';
  if ('type' in error && typeof error.type === 'string' && error.type) return error.type;
  const name = error.constructor?.name;
  return name && name !== 'Object' ? name : '_OTHER';
}
