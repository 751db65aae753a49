// Runs a call inside a database library's callback, and reconciles what the two of them report.

import type { Next } from '../command/middleware-types.js';
import { messageOf, misuse } from '../support/misuse.js';
import { ignore } from '../support/maybe-promise.js';
import { warn } from '../observe/observe.js';
import { RollbackError } from '../scope/rollback-error.js';
import { Scope } from '../scope/scope.js';
import { callHere, stemsFrom, type NextResult } from '../middleware/support.js';
import { place, Unit } from './state.js';

/** One use of a `Transaction`. */
export interface Use<Handle> {
  readonly transaction: object;
  readonly scope: Scope;
  readonly next: Next;
  readonly args: unknown[];
  /** The unit in which this one is a savepoint. */
  readonly parent: Unit<Handle> | undefined;
}

/** One run of `work`. A library that retries by itself makes several. */
interface Run<Handle> {
  readonly unit: Unit<Handle>;
  result?: NextResult;
  /** What `work` threw to make the library roll back. */
  veto?: Thrown;
}

type Thrown = { cause: unknown };

/** A `begin` that never looks at this promise commits whatever the call does. */
class Watched extends Promise<void> {
  awaited = false;

  override then<A, B>(
    onValue?: ((value: void) => A | PromiseLike<A>) | null,
    onException?: ((exception: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.awaited = true;
    return super.then(onValue, onException);
  }
}

/**
 * Gives a success only if the call succeeded and `begin` then resolved. The outcome never travels
 * through the library, which may wrap it, swallow it or drop it.
 */
export async function transact<Handle>(
  use: Use<Handle>,
  begin: (work: (handle: Handle) => Promise<void>) => unknown,
): Promise<{ result: NextResult; unit: Unit<Handle> }> {
  let run: Run<Handle> | undefined;
  let finished: Promise<void> | undefined;
  let over = false;
  let handed: Watched | undefined;

  const work = (handle: Handle): Promise<void> => {
    if (over || run?.unit.state === 'open') return Promise.reject(notAwaited(use));
    const previous = run;
    run = { unit: new Unit(handle, use.parent) };
    const done = perform(use, run, previous);
    finished = done.catch(ignore);
    handed = new Watched((resolve, reject) => void done.then(resolve, reject));
    // Its rejection is reported below, so it is marked as handled without counting as awaited.
    void Promise.prototype.then.call(handed, ignore, ignore);
    return handed;
  };

  let thrown: Thrown | undefined;
  try {
    await begin(work);
  } catch (cause) {
    thrown = { cause };
  }
  over = true;
  if (!run) throw thrown ? thrown.cause : notAwaited(use);

  const { unit } = run;
  const early = unit.state === 'open' || !handed?.awaited;
  // The connection may be back in its pool, so work that is still running loses its handle now.
  unit.close();
  await finished;
  const { result, veto } = run;

  if (early) {
    if (veto?.cause instanceof RollbackError) thrown = veto;
    thrown ??= { cause: notAwaited(use) };
  } else if (veto) {
    if (thrown && !echoes(thrown.cause, veto.cause)) warn('A rollback', thrown.cause);
    thrown = result?.isFailure() ? undefined : veto;
  }

  unit.state = thrown || veto ? 'rolled back' : 'committed';
  // With nothing thrown, the call has given a result.
  if (!thrown) return { result: result!, unit };
  await takeBack(use, run, use.parent, thrown.cause);
  throw thrown.cause;
}

/** Resolves if the library may commit. */
async function perform<Handle>(
  use: Use<Handle>,
  run: Run<Handle>,
  previous: Run<Handle> | undefined,
): Promise<void> {
  const { scope, next } = use;
  const { unit } = run;
  try {
    try {
      if (previous) await supersede(use, previous, unit);
      scope.admit();
      const inner = place(new Scope(undefined, scope), use.transaction, unit);
      // The scope gives the result of its body.
      run.result = (await inner.run(callHere, [next, use.args])) as NextResult;
    } finally {
      await unit.closeWhenIdle();
    }
    if (run.result.isFailure()) {
      const message = `${next.commandName} failed, so its transaction is rolled back.`;
      throw new Error(message, { cause: run.result.error });
    }
    scope.admit();
    if (unit.spoiler) throw spoiled(use, unit.spoiler);
  } catch (cause) {
    run.veto = { cause };
    throw cause;
  }
}

/** The library has called `work` again, so the run before did not commit. */
async function supersede<Handle>(
  use: Use<Handle>,
  previous: Run<Handle>,
  unit: Unit<Handle>,
): Promise<void> {
  previous.unit.state = 'rolled back';
  await takeBack(use, previous, unit, new Error('The database library began the work again.'));
  if (previous.veto && !use.scope.mayCatch(previous.veto.cause)) throw previous.veto.cause;
}

/** Runs the undos of a success that did not commit. It throws only if one of them fails. */
async function takeBack<Handle>(
  use: Use<Handle>,
  { result }: Run<Handle>,
  unit: Unit<Handle> | undefined,
  cause: unknown,
): Promise<void> {
  if (!result?.isSuccess()) return;
  const scope = place(new Scope(undefined, use.scope), use.transaction, unit);
  scope.async = true;
  try {
    await scope.run(() => {
      scope.takeOver(result);
      throw cause;
    });
  } catch (exception) {
    if (exception !== cause) throw exception;
  }
}

/** Whether the library only passed on what `work` threw, wrapped or not. */
function echoes(exception: unknown, veto: unknown): boolean {
  return stemsFrom(exception, veto) || messageOf(exception).includes(messageOf(veto));
}

function notAwaited({ next, parent }: Use<unknown>): Error {
  const [name, example] = parent
    ? ['nested', '(handle, work) => handle.transaction(work)']
    : ['begin', '(work) => db.transaction(work)'];
  return misuse(
    `${next.commandName}: Transaction expected ${name} to call work and wait for it, but it did not.\n` +
      `Return the library's promise: ${example}.`,
  );
}

function spoiled({ next }: Use<unknown>, spoiler: { command: string; cause: unknown }): Error {
  const error = misuse(
    `${next.commandName}: expected a failure, since ${spoiler.command} failed inside its transaction, ` +
      'but it succeeded. Everything was rolled back.\n' +
      'Pass the failure on, or give Transaction the option nested, so that an inner use is a savepoint.',
  );
  error.cause = spoiler.cause;
  return error;
}
