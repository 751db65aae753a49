// What a call throws when nobody can tell whether its transaction was committed.

import { brand, BRAND, type Branded } from '../support/brand.js';

/**
 * The answer to `COMMIT` was lost, and the database could not be asked. The writes may stand, so no
 * undo has run, in this call or in those around it, and nothing turns this into a failure or retries it.
 */
export class CommitUnknownError extends Error {
  override name = 'CommitUnknownError';
}

brand(CommitUnknownError, 'CommitUnknownError');

export function isCommitUnknown(exception: unknown): boolean {
  return (exception as Branded)?.[BRAND] === 'CommitUnknownError';
}
