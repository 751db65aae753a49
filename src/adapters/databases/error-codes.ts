// Answers questions about the database error behind an exception.

import { RollbackError } from '../../index.js';
import { isCommitUnknown } from '../../internal.js';
import {
  codesOf,
  reportsConflict,
  unwrapErrors,
  type ErrorFields,
} from '../../interop/database-errors.js';

/**
 * Whether an error is a serialization failure, a deadlock or a busy database, so that the whole
 * transaction may succeed if it is run again.
 *
 *     command.wrap(transaction).wrap(new Retry({ attempts: 5, when: isConflict }));
 */
export function isConflict(error: unknown): boolean {
  return errorsIn(error).some(reportsConflict);
}

/** Whether PostgreSQL gave an error whose SQLSTATE begins so. */
export function hasSqlState(error: unknown, prefix: string): boolean {
  return errorsIn(error).some((one) => codesOf(one).some((code) => code.startsWith(prefix)));
}

export function isMissingTable(error: unknown): boolean {
  const onSqlite = errorsIn(error).some(({ message }) => /no such table/.test(String(message)));
  return onSqlite || hasSqlState(error, '42P01');
}

function errorsIn(error: unknown): ErrorFields[] {
  // Whatever caused these two, an effect may still stand, so the call is not one to repeat.
  return unwrapErrors(error, (one) => one instanceof RollbackError || isCommitUnknown(one));
}
