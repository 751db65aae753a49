// The exceptions that Cupric never retries, on their way from a worker to the caller.
//
// The job's failed reason names the kind, and the caller throws one of the same kind. Otherwise a
// `Retry` around a remote command, or the job that called it, would run the command again.

import { RollbackError } from '../../index.js';
import { CommitUnknownError, isCommitUnknown } from '../../internal.js';
import { isMisuse, misuse } from '../../support/misuse.js';
import { hide } from '../../support/objects.js';

interface Uncatchable {
  /** How the failed reason starts. It is stored, so it must not change. */
  readonly label: string;
  readonly is: (exception: unknown) => boolean;
  readonly create: (message: string) => Error;
}

const KINDS: readonly Uncatchable[] = [
  {
    label: 'Not tried again after a RollbackError: ',
    is: (exception) => exception instanceof RollbackError,
    create: (message) => hide(new RollbackError([new Error(message)]), 'message', message),
  },
  {
    label: 'Not tried again after a CommitUnknownError: ',
    is: isCommitUnknown,
    create: (message) => new CommitUnknownError(message),
  },
  { label: 'Not tried again after misuse: ', is: isMisuse, create: misuse },
];

export function kindOfException(exception: unknown): Uncatchable | undefined {
  return KINDS.find(({ is }) => is(exception));
}

export function kindInReason(reason: string): Uncatchable | undefined {
  return KINDS.find(({ label }) => reason.startsWith(label));
}
