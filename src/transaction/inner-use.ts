// A use of a `Transaction` that is open already: a savepoint, or else a plain call that may not fail.

import type { NextResult } from '../command/next.js';
import type { TransactionCall } from './attempt.js';
import { transactionEnded, type TransactionState } from './state.js';
import { transact } from './transact.js';

type Nested<Handle> = (handle: Handle, work: (handle: Handle) => Promise<void>) => unknown;

export async function runInnerUse<Handle>(
  parent: TransactionState<Handle>,
  call: TransactionCall<Handle>,
  nested: Nested<Handle> | undefined,
): Promise<NextResult> {
  if (!nested) return await runWithoutSavepoint(parent, call);
  return await transact(call, (work) =>
    parent.afterEarlierSavepoints(() => {
      if (!parent.isOpen) throw transactionEnded('A savepoint');
      return nested(parent.handle, work);
    }),
  );
}

/** With no savepoint, the writes of an inner failure can only be taken back with all the others. */
async function runWithoutSavepoint<Handle>(
  state: TransactionState<Handle>,
  { next, args }: TransactionCall<Handle>,
): Promise<NextResult> {
  const preventCommit = (cause: unknown) =>
    (state.innerFailure ??= { kind: 'inner use', command: next.commandName, cause });
  try {
    const result = await next.call(...args);
    if (result.isFailure()) preventCommit(result.error);
    return result;
  } catch (exception) {
    preventCommit(exception);
    throw exception;
  }
}
