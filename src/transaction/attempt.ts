// One attempt at a transaction: the command runs once, inside the callback of a database library.

import type { Next } from '../command/middleware-types.js';
import { callWithoutJoining, type NextResult } from '../command/next.js';
import type { Thrown } from '../scope/exceptions.js';
import { Scope } from '../scope/scope.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { withdrawUndos } from '../scope/undos.js';
import { misuse } from '../support/misuse.js';
import {
  TransactionState,
  transactionsWith,
  type Compensation,
  type InnerFailure,
} from './state.js';

/**
 * Runs inside the transaction in place of the command, which it may call with `run`, and stores its
 * result. `joined` says that the transaction was open already.
 */
export type Recorder = (run: () => Promise<NextResult>, joined: boolean) => Promise<unknown>;

/** One call of a command that is wrapped in a `Transaction`. */
export interface TransactionCall<Handle> {
  /** What a scope keeps the open transaction under. */
  readonly key: object;
  /** The scope of the `Transaction` middleware. */
  readonly scope: SharedScope;
  readonly next: Next;
  readonly args: unknown[];
  /** The open transaction, if this call is to be a savepoint in it. */
  readonly parent: TransactionState<Handle> | undefined;
  readonly compensations: Compensation[];
  readonly recorder: Recorder | undefined;
}

export class Attempt<Handle> {
  readonly state: TransactionState<Handle>;
  /** The command's result, unless it threw. */
  result: NextResult | undefined;
  /** What was thrown to make the library roll back. */
  rollbackCause: Thrown | undefined;
  readonly #call: TransactionCall<Handle>;

  constructor(call: TransactionCall<Handle>, handle: Handle) {
    this.#call = call;
    this.state = new TransactionState(handle, call.parent, call.compensations);
  }

  /** Resolves if the library may commit, and rejects to make it roll back. `prepare` runs first. */
  async run(prepare: (() => Promise<void>) | undefined): Promise<void> {
    const { scope, next, args, recorder } = this.#call;
    try {
      try {
        if (prepare) await prepare();
        scope.admit();
        const inner = this.#scopeIn(this.state);
        const outcome = recorder
          ? this.#runRecorded(inner, recorder)
          : inner.run(callWithoutJoining, [next, args]);
        // The scope gives the result of its body.
        this.result = (await outcome) as NextResult;
      } finally {
        await this.state.closeAfterInnerUses();
      }
      if (this.result.isFailure()) {
        const message = `${next.commandName} failed, so its transaction is rolled back.`;
        throw new Error(message, { cause: this.result.error });
      }
      // A call that was cancelled meanwhile must not commit.
      scope.admit();
      if (this.state.innerFailure) throw swallowed(next, this.state.innerFailure);
    } catch (cause) {
      this.rollbackCause = { cause };
      throw cause;
    }
  }

  /**
   * Runs the undos of a success that did not commit, inside `runIn` if that is given. A command
   * that failed has run them itself. It throws only if one of them fails.
   */
  async undoSuccess(cause: unknown, runIn: TransactionState<Handle> | undefined): Promise<void> {
    const { result } = this;
    if (!result?.isSuccess()) return;
    // A scope runs undos as it fails, so one is made to take them over and throw.
    const scope = this.#scopeIn(runIn);
    try {
      await scope.run(() => {
        scope.takeOver(result);
        throw cause;
      });
    } catch (exception) {
      if (exception !== cause) throw exception;
    }
  }

  /** A recorded success is given to every repeat, so only the rollback of its record may undo it. */
  async #runRecorded(inner: Scope, recorder: Recorder): Promise<unknown> {
    const { next, args, parent } = this.#call;
    // Joined, so that the undos run if the recorder then throws.
    const run = () => inner.join(callWithoutJoining(next, args));
    const result = await inner.run(recorder, [run, parent !== undefined]);
    const { ledger } = inner.root;
    const undos = ledger && withdrawUndos(ledger, result, undefined);
    for (const undo of undos ?? []) this.state.compensate(undo);
    return result;
  }

  /** The caller is named, since a library may run its callback in the async context of another call. */
  #scopeIn(state: TransactionState<Handle> | undefined): Scope {
    const { scope, key } = this.#call;
    return new Scope({
      caller: scope,
      async: true,
      transactions: transactionsWith(scope, key, state),
    });
  }
}

function swallowed({ commandName }: Next, { command, cause, hadSavepoint }: InnerFailure): Error {
  if (hadSavepoint) {
    const message = `${commandName} was rolled back, since the savepoint of ${command} could not be.`;
    return new Error(message, { cause });
  }
  const mistake = misuse(
    `${commandName}: expected a failure, since ${command} failed inside its transaction, ` +
      'but it succeeded. Everything was rolled back.\n' +
      'Pass the failure on, or give Transaction the option nested, so that an inner use is a savepoint. ' +
      "If that was another request's call, a queue ran it in this async context: use AsyncResource.bind.",
  );
  return Object.assign(mistake, { cause });
}
