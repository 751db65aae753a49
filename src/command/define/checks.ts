// Holds a defined command to its output and its list of errors.

import {
  errorsWithin,
  InvalidParameters,
  MultipleErrors,
  UncaughtException,
} from '../../result/errors.js';
import { typeOf } from '../../result/revive.js';
import { expected, misuse } from '../../support/misuse.js';
import type { SchemaIssue } from '../../support/standard-schema.js';
import { describe, oneLine } from '../../support/text.js';
import { invalidParameters, refuserOf } from '../issues.js';
import { nameOf, type Callable } from '../protocol.js';
import type { Contract } from './contract.js';

export function refusedOutput(command: Callable, issues: readonly SchemaIssue[]): Error {
  const cause = invalidParameters(issues, nameOf(command));
  const problems = oneLine(cause.message.replace('invalid parameters: ', ''));
  return Object.assign(
    misuse(
      `${nameOf(command)}: expected process to give a value that its output accepts, but the schema says: ${problems}.\n` +
        'Mend the value, or the schema.',
    ),
    { cause },
  );
}

export function errorAsValue(command: Callable, error: object): Error {
  const fix =
    'Write return failure(error). If the error is meant as a value, write success(error).';
  return expected(`${nameOf(command)}: process`, 'to give a value or a result', error, fix);
}

/** Throws unless the command may fail with this error. */
export function expectListed(command: Callable, { errors }: Contract, error: unknown): void {
  // A step's refused input is this command's bug, and no fault of its caller. So no family covers it.
  const refusedInput = findRefusedInput(error);
  if (refusedInput && !errors.some((listed) => typeOf(listed) === InvalidParameters.type)) {
    const fix =
      'Pass that command valid input. If the caller is to blame, add InvalidParameters to errors.';
    throw unlisted(
      command,
      `${refuserOf(refusedInput) ?? 'a command'} refused the input that it was given (${oneLine(refusedInput.message)})`,
      fix,
      error,
    );
  }
  if (errors.some((listed) => error instanceof listed)) return;
  if (command.catchExceptions === true && error instanceof UncaughtException) return;
  const fix = 'Add its class to errors, or translate it with mapError.';
  throw unlisted(command, `it failed with ${describe(error)}`, fix, error);
}

function findRefusedInput(error: unknown): InvalidParameters | undefined {
  // `instanceof` is slow for a class that every copy of Cupric shares, so the type is asked first.
  const { type } = Object(error) as { type?: unknown };
  if (type !== InvalidParameters.type && type !== MultipleErrors.type) return undefined;
  return errorsWithin(error).find((one) => one instanceof InvalidParameters);
}

function unlisted(command: Callable, happened: string, fix: string, cause: unknown): Error {
  const message = `${nameOf(command)}: expected only the failures that its errors list, but ${happened}.\n${fix}`;
  return Object.assign(misuse(message), { cause });
}
