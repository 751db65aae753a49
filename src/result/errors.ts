// The failures that Cupric itself returns.

import { brand, forDiff } from '../support/brand.js';
import { misuse } from '../support/misuse.js';
import { messageOf, oneLine, quote } from '../support/text.js';
import { CommandError } from './command-error.js';
import type { ErrorJSON, Issue } from './types.js';

/** An exception that `catchExceptions` caught. The thrown thing is its `cause`. */
export class UncaughtException extends CommandError.define(
  'cupric.uncaught_exception',
  (data: { command: string; exception: string }) =>
    oneLine(`${data.command} threw: ${data.exception}`),
) {}

/** The first argument did not pass `inputSchema`. `omitted` counts the issues that were left out. */
export class InvalidParameters extends CommandError.define(
  'cupric.invalid_parameters',
  (data: { issues: readonly Issue[]; omitted?: number }) => {
    const issues = data.issues.map(({ path, message }) =>
      oneLine(path.length ? `${path.join('.')}: ${message}` : message, 1000),
    );
    if (data.omitted) issues.push(`and ${data.omitted} more`);
    return `invalid parameters: ${issues.join('; ')}`;
  },
) {}

/** What an operation stands for before its first call. */
export class OperationNotCalled extends CommandError.define(
  'cupric.operation_not_called',
  (data: { command: string }) => `${data.command} has not been called`,
) {}

/** A command has no `process`, which only plain JavaScript allows. */
export class CommandNotImplemented extends CommandError.define(
  'cupric.command_not_implemented',
  (data: { command: string }) => `${data.command} has no process method`,
) {}

/** A pipeline's step returned `run.halt(reason)`. */
export class Halted extends CommandError.define(
  'cupric.halted',
  (data: { step: string; reason: unknown }) =>
    `halted at ${oneLine(data.step)}: ${quote(data.reason)}`,
) {}

/** `Timeout` ended the call. */
export class TimedOut extends CommandError.define(
  'cupric.timed_out',
  (data: { ms: number }) => `timed out after ${data.ms} ms`,
) {}

/** The errors of a list of results, by position: `undefined` where an item has none. */
export class MultipleErrors<E = unknown> extends CommandError.define(
  'cupric.multiple_errors',
  ({ errors }: { errors: readonly unknown[] }) =>
    `${errors.filter((error) => error != null).length} of ${errors.length} items failed`,
) {
  declare readonly data: { errors: readonly (E | undefined)[] };

  override toJSON(): ErrorJSON {
    try {
      // What fromJSON would refuse is never written. This ends a cycle too.
      if (++depth > MAX_DEPTH) throw misuse(`${TOO_DEEP}.\nFlatten them.`);
      const errors = this.data.errors.map((error) => errorToJSON(error) ?? null);
      return forDiff(this) || { ...super.toJSON(), data: { errors } };
    } finally {
      depth--;
    }
  }
}

/** An error and, if it is a list, the errors of its items at any depth. */
export function errorsWithin(error: unknown): unknown[] {
  // A set, since a list of errors may hold itself.
  const all = new Set([error]);
  for (const one of all) {
    if (one instanceof MultipleErrors) for (const item of one.data.errors) all.add(item);
  }
  return [...all];
}

export const MAX_DEPTH = 64;
export const TOO_DEEP = `errors are nested more than ${MAX_DEPTH} deep`;
let depth = 0;

export const builtInErrors = {
  UncaughtException,
  InvalidParameters,
  OperationNotCalled,
  CommandNotImplemented,
  Halted,
  TimedOut,
  MultipleErrors,
};

for (const [name, builtIn] of Object.entries(builtInErrors)) brand(builtIn, name);

/** The wire form of an error of any type. */
export function errorToJSON(error: unknown): ErrorJSON | undefined {
  if (error instanceof CommandError) return error.toJSON();
  return error == null ? undefined : { type: 'cupric.error', message: messageOf(error) };
}
