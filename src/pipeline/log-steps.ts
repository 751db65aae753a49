// A set of hooks that writes one structured line for each step.

import { Console } from 'node:console';
import { expected, expectFlag, expectOptions } from '../result/misuse.js';
import { attempt, ignore } from '../steps/maybe-promise.js';
import { warn } from '../steps/observe.js';
import { storage } from '../steps/scope.js';
import { StepSentinel } from '../steps/sentinel.js';
import type { PipelineHooks, StepLogger } from './types.js';

const LEVELS = { success: 'info', failure: 'warn', exception: 'error' } as const;
const VERBS = { success: 'succeeded', failure: 'failed', exception: 'threw' };

/**
 * Hooks that log each step's name, status and duration. With `values`, its value or error too.
 *
 *     checkout.hooks(logSteps(pino()));
 */
export function logSteps(logger: StepLogger, options: { values?: boolean } = {}): PipelineHooks {
  if (!Object.values(LEVELS).every((level) => typeof logger?.[level] === 'function')) {
    const fix = 'Write logSteps(pino()) or logSteps(console).';
    throw expected('logSteps()', 'a logger with info, warn and error', logger, fix);
  }
  expectOptions('logSteps()', options, ['values']);
  const values = expectFlag('logSteps() option values', options.values);

  return {
    aroundEach({ step }, proceed) {
      const pipeline = storage.getStore()?.name;
      const started = performance.now();
      const write = (status: keyof typeof LEVELS, subject: unknown): unknown => {
        const durationMs = Math.round((performance.now() - started) * 1000) / 1000;
        const fields: Record<string, unknown> = { pipeline, step, status, durationMs };
        if (status !== 'success') fields.errorType = errorType(subject);
        if (values) fields[status === 'success' ? 'value' : 'error'] = subject;
        // JSON keeps a console's entry on one line, but it cannot hold every value.
        if (logger instanceof Console && !values)
          return logger[LEVELS[status]](JSON.stringify(fields));
        return logger[LEVELS[status]](fields, `${pipeline}: ${step} ${VERBS[status]}`);
      };
      const log = (...line: Parameters<typeof write>): void =>
        void attempt(
          () => write(...line),
          ignore,
          (exception) => warn('A logger', exception),
        );

      return proceed().then(
        (result) => log(result.status, result.isSuccess() ? result.value : result.error),
        (thrown) =>
          thrown instanceof StepSentinel
            ? log('failure', thrown.result.error)
            : log('exception', thrown),
      );
    },
  };
}

/** The error's `type`, else its class name, else `_OTHER`. */
function errorType(error: unknown): string {
  if (typeof error !== 'object' || error === null) return '_OTHER';
  const { type } = error as { type?: unknown };
  const name = typeof type === 'string' && type ? type : error.constructor?.name;
  return name && name !== 'Object' ? name : '_OTHER';
}
