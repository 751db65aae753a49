// Writes one structured line for each call.

import { currentCall } from '../command/current-call.js';
import type { Next } from '../command/middleware-types.js';
import { Middleware } from '../command/middleware.js';
import { expectLogger } from '../interop/loggers.js';
import { logged } from './log-line.js';
import type { NextResult } from '../command/next.js';

/** What `Logging` writes of a call. */
export interface CallLogEntry {
  command: string;
  status: 'success' | 'failure' | 'exception';
  /** The error's `type`, else its class name, else `_OTHER`. A success has none. */
  errorType?: string;
  durationMs: number;
  /** Set if the call ended during the replay of a durable run, so that it may have been logged before. */
  replayed?: true;
}

/** A logger that takes the fields first, as pino does. Winston's and `console` fit too. */
export interface CallLogger {
  info(entry: CallLogEntry, message: string): unknown;
  warn(entry: CallLogEntry, message: string): unknown;
  error(entry: CallLogEntry, message: string): unknown;
}

/**
 * Logs each call's name, status and duration, and never its arguments or its value.
 *
 *     loanTitle.wrap(new Logging(pino()));
 */
export class Logging extends Middleware {
  readonly #logger: CallLogger;

  constructor(logger: CallLogger) {
    super();
    expectLogger('new Logging()', logger);
    this.#logger = logger;
  }

  process(next: Next, ...args: unknown[]): NextResult | Promise<NextResult> {
    return logged(this.#logger, currentCall(), { command: next.commandName }, () =>
      next.call(...args),
    );
  }
}
