// Hands a database library the callback that runs the command, and decides how the call has ended.
//
// The command's outcome never travels through the library, which may wrap it, swallow it or drop it.
// The library only says whether it committed.

import { watchArguments, type NextResult } from '../command/next.js';
import { isCommitUnknown } from '../scope/commit-unknown-error.js';
import type { Thrown } from '../scope/exceptions.js';
import { RollbackError } from '../scope/rollback-error.js';
import { stemsFrom } from '../support/causes.js';
import { ignore } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { messageOf } from '../support/text.js';
import { unlessAborted } from '../support/unless-aborted.js';
import { warn } from '../support/warn.js';
import { Attempt, type TransactionCall } from './attempt.js';

/** Begins a transaction, calls `work` with its handle, and commits or rolls back as that settles. */
export type Begin<Handle> = (work: (handle: Handle) => Promise<void>) => unknown;

/** Gives a success only if the command succeeded and `begin` then resolved. */
export async function transact<Handle>(
  call: TransactionCall<Handle>,
  begin: Begin<Handle>,
): Promise<NextResult> {
  const expectRepeatable = watchArguments('Transaction', call.next, call.args);
  let latest: { attempt: Attempt<Handle>; promise: AwaitTracker } | undefined;
  let beginHasEnded = false;
  // A savepoint that was left behind would go on sending statements on its parent's connection.
  const signal = call.parent ? undefined : call.scope.signal;

  // A library that retries by itself calls this more than once.
  const work = (handle: Handle): Promise<void> => {
    const previous = latest?.attempt;
    // The connection has come too late, and this makes the library give it back.
    if (!previous && signal?.aborted) return Promise.reject(signal.reason);
    if (beginHasEnded || previous?.state.state === 'open') return Promise.reject(notAwaited(call));
    const attempt = new Attempt(call, handle);
    const prepare = previous && (() => discard(previous, attempt));
    latest = { attempt, promise: AwaitTracker.of(attempt.run(prepare)) };
    return latest.promise;
  };

  /** The library has called `work` again, so the attempt before did not commit. */
  const discard = async (previous: Attempt<Handle>, next: Attempt<Handle>): Promise<void> => {
    const { state, rollbackCause } = previous;
    state.state = 'rolled back';
    await previous.undoSuccess(new Error('The database library began the work again.'), next.state);
    // For a failure, the cause is only what made the library roll back.
    const thrown = previous.result?.isFailure() ? undefined : rollbackCause;
    if (thrown && !call.scope.mayCatch(thrown.cause)) throw thrown.cause;
    expectRepeatable(rollbackCause?.cause);
    await next.follow(previous);
  };

  let fromLibrary: Thrown | undefined;
  try {
    const ended = Promise.resolve(begin(work));
    await unlessAborted(ended, signal);
    // Once the work has begun, only the library can say how it ends.
    if (latest) await ended;
    else if (signal?.aborted) throw signal.reason;
  } catch (cause) {
    fromLibrary = { cause };
  }
  beginHasEnded = true;
  if (!latest) throw fromLibrary ? fromLibrary.cause : notAwaited(call);

  const { attempt, promise } = latest;
  const { state } = attempt;
  const libraryWaited = state.state !== 'open' && promise.awaited;
  // The connection may be back in its pool, so work that is still running loses its handle now.
  state.close();
  await promise.catch(ignore);

  const thrown = libraryWaited
    ? exceptionOf(call, attempt, fromLibrary)
    : exceptionOfUnawaited(call, attempt, fromLibrary);
  // It stays closed, so that neither its effects nor its compensations run.
  if (!attempt.rollbackCause && isCommitUnknown(thrown?.cause)) throw thrown?.cause;
  state.state = (thrown ?? attempt.rollbackCause) ? 'rolled back' : 'committed';
  // With nothing to throw, the command has given a result.
  if (!thrown) return attempt.result!;
  await attempt.undoSuccess(thrown.cause, call.parent);
  throw thrown.cause;
}

/** What the call throws, if anything. The command's own failure or exception outranks the library's. */
function exceptionOf<Handle>(
  { next, parent }: TransactionCall<Handle>,
  { result, rollbackCause }: Attempt<Handle>,
  fromLibrary: Thrown | undefined,
): Thrown | undefined {
  // The work asked for a commit, so any exception is that of the COMMIT.
  if (!rollbackCause) return fromLibrary;
  if (fromLibrary && !isEchoOf(fromLibrary.cause, rollbackCause.cause)) {
    const { cause } = fromLibrary;
    warn('A rollback', cause);
    if (parent) parent.innerFailure ??= { kind: 'savepoint', command: next.commandName, cause };
  }
  return result?.isFailure() ? undefined : rollbackCause;
}

/** The library ended without waiting for the work, so there is no success to give. */
function exceptionOfUnawaited<Handle>(
  call: TransactionCall<Handle>,
  { rollbackCause }: Attempt<Handle>,
  fromLibrary: Thrown | undefined,
): Thrown {
  if (rollbackCause?.cause instanceof RollbackError) return rollbackCause;
  return fromLibrary ?? { cause: notAwaited(call) };
}

/** Whether the library only passed on what `work` threw, wrapped or quoted. */
function isEchoOf(exception: unknown, thrownByWork: unknown): boolean {
  const { message = messageOf(thrownByWork) } = Object(thrownByWork) as { message?: string };
  return (
    stemsFrom(exception, thrownByWork) || (!!message && messageOf(exception).includes(message))
  );
}

/** A promise that knows whether anything waits for it. A `begin` that does not would commit regardless. */
class AwaitTracker extends Promise<void> {
  awaited = false;

  static of(work: Promise<void>): AwaitTracker {
    const tracker = new AwaitTracker((resolve, reject) => {
      work.then(resolve, (exception) => {
        // `transact` reports the rejection, so it is marked as handled without counting as awaited.
        void Promise.prototype.then.call(tracker, ignore, ignore);
        reject(exception);
      });
    });
    return tracker;
  }

  override then<A, B>(
    onValue?: ((value: void) => A | PromiseLike<A>) | null,
    onException?: ((exception: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.awaited = true;
    return super.then(onValue, onException);
  }
}

function notAwaited<Handle>({ next, parent }: TransactionCall<Handle>): Error {
  const [name, example] = parent
    ? ['nested', '(handle, work) => handle.transaction(work)']
    : ['begin', '(work) => db.transaction(work)'];
  return misuse(
    `${next.commandName}: Transaction expected ${name} to call work and wait for it, but it did not.\n` +
      `Return the library's promise: ${example}.`,
  );
}
