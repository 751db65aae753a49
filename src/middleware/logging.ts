// Writes one structured line for each call.

import { Console } from 'node:console';
import { Middleware } from '../command/middleware.js';
import type { Next } from '../command/middleware-types.js';
import { expected } from '../result/misuse.js';
import { attempt } from '../steps/maybe-promise.js';
import { StepSentinel } from '../steps/sentinel.js';
import { notify, type NextResult } from './support.js';

/** What `Logging` writes of a call. */
export interface CallLogEntry {
  command: string;
  status: 'success' | 'failure' | 'exception';
  /** The error's `type`, else its class name, else `_OTHER`. A success has none. */
  errorType?: string;
  durationMs: number;
}

/** A logger that takes the fields first, as pino does, or `console`. */
export interface CallLogger {
  info(entry: CallLogEntry, message: string): unknown;
  warn(entry: CallLogEntry, message: string): unknown;
  error(entry: CallLogEntry, message: string): unknown;
}

const LINES = {
  success: { level: 'info', verb: 'succeeded' },
  failure: { level: 'warn', verb: 'failed' },
  exception: { level: 'error', verb: 'threw' },
} as const;

/**
 * Logs each call's name, status and duration, and never its arguments or its value.
 *
 *     loanTitle.wrap(new Logging(pino()));
 */
export class Logging extends Middleware {
  readonly #logger: CallLogger;

  constructor(logger: CallLogger) {
    super();
    if (Object.values(LINES).some(({ level }) => typeof logger?.[level] !== 'function')) {
      const what = 'a logger with info, warn and error';
      throw expected('new Logging()', what, logger, 'Pass pino() or console.');
    }
    this.#logger = logger;
  }

  process(next: Next, ...args: unknown[]): NextResult | Promise<NextResult> {
    const start = performance.now();
    const log = (status: CallLogEntry['status'], error: unknown): void =>
      notify('A logger', () =>
        this.#write({
          command: next.commandName,
          status,
          ...(status !== 'success' && { errorType: typeOf(error) }),
          durationMs: Math.round((performance.now() - start) * 1000) / 1000,
        }),
      );

    return attempt(
      () => next.call(...args),
      (result) => {
        log(result.status, result.error);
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

  #write(entry: CallLogEntry): unknown {
    const logger = this.#logger;
    const { level, verb } = LINES[entry.status];
    // A console would spread the object over several lines.
    if (logger instanceof Console) return logger[level](JSON.stringify(entry));
    return logger[level](entry, `${entry.command} ${verb}`);
  }
}

/** A message may quote an argument, so only the kind of an error is logged. */
function typeOf(error: unknown): string {
  if (typeof error !== 'object' || error === null) return '_OTHER';
  if ('type' in error && typeof error.type === 'string' && error.type) return error.type;
  const name = error.constructor?.name;
  return name && name !== 'Object' ? name : '_OTHER';
}
