// One attempt at a transaction: the command runs once, inside the callback of a database library.

import type { Next } from '../command/middleware-types.js';
import { callWithoutJoining, type NextResult } from '../command/next.js';
import { storage } from '../scope/current.js';
import type { Thrown } from '../scope/exceptions.js';
import { Scope } from '../scope/scope.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { asGroup, withdrawUndos } from '../scope/undos.js';
import { misuse } from '../support/misuse.js';
import { quote } from '../support/text.js';
import type { Debt } from './debts.js';
import { AWAIT_INNER_USE, TransactionState, transactionsWith, type InnerFailure } from './state.js';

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
  readonly debts: Debt[];
  readonly recorder: Recorder | undefined;
  readonly onBegin: ((handle: Handle) => unknown) | undefined;
}

export class Attempt<Handle> {
  readonly state: TransactionState<Handle>;
  /** The command's result, unless it threw. */
  result: NextResult | undefined;
  /** What was thrown to make the library roll back. */
  rollbackCause: Thrown | undefined;
  readonly #call: TransactionCall<Handle>;
  #scope: Scope | undefined;

  constructor(call: TransactionCall<Handle>, handle: Handle) {
    this.#call = call;
    this.state = new TransactionState(handle, call.parent, call.debts);
  }

  /** Resolves if the library may commit, and rejects to make it roll back. `prepare` runs first. */
  async run(prepare: (() => Promise<void>) | undefined): Promise<void> {
    const { state } = this;
    try {
      const result = (this.result = await this.#runCommand(prepare));
      if (result.isFailure()) {
        const message = `${this.#call.next.commandName} failed, so its transaction is rolled back.`;
        throw new Error(message, { cause: result.error });
      }
      // A call that was cancelled meanwhile must not commit.
      this.#call.scope.admit();
      if (state.innerFailure) throw cannotCommit(this.#call.next, state.innerFailure);
    } catch (cause) {
      this.rollbackCause = { cause };
      // As after a failure, the undos come before the rollback, or one would take a write back twice.
      if (state.isOpen)
        await this.undoSuccess(cause, state).catch(
          (cause: unknown) => (this.rollbackCause = { cause }),
        );
      await state.innerUsesEnded();
      throw this.rollbackCause.cause;
    } finally {
      state.close();
    }
  }

  /** Makes this a further attempt, as a layer's second `next.call` is. The other has been rolled back. */
  async follow(previous: Attempt<Handle>): Promise<void> {
    const { scope, key } = this.#call;
    previous.#scope?.record(previous.rollbackCause?.cause);
    if (scope.attempts !== undefined) scope.attempts = 2;
    await this.state.settleDebts(scope, key);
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

  async #runCommand(prepare: (() => Promise<void>) | undefined): Promise<NextResult> {
    const { scope, next, args, recorder, onBegin } = this.#call;
    if (onBegin) (await this.#scopeIn(this.state).run(onBegin, [this.state.handle])).unwrap();
    if (prepare) await prepare();
    scope.admit();
    const inner = (this.#scope = this.#scopeIn(this.state));
    const result = await (recorder
      ? this.#runRecorded(inner, recorder)
      : inner.run(callWithoutJoining, [next, args]));
    await this.state.innerUsesEnded();
    // The scope gives the result of its body.
    return result as NextResult;
  }

  /** A recorded success is given to every repeat, so only the rollback of its record may undo it. */
  async #runRecorded(inner: Scope, recorder: Recorder): Promise<unknown> {
    const { next, args, parent } = this.#call;
    // Joined, so that the undos run if the recorder then throws.
    const run = () => inner.join(callWithoutJoining(next, args));
    const result = await inner.run(recorder, [run, parent !== undefined]);
    const { ledger } = inner.root;
    const undos = ledger && withdrawUndos(ledger, result, undefined);
    // In the command's scope, by which a layer around it knows the debts as its own.
    if (undos) storage.run(inner, () => this.state.compensate(asGroup(undos)));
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

function cannotCommit({ commandName }: Next, { kind, command, cause }: InnerFailure): Error {
  if (kind === 'statement') {
    return misuse(
      `${commandName} expected a free connection, but one of its statements was sent while ${command} was running beside it. ` +
        `That savepoint was rolled back with the statement in it, so the rest was too.\n${AWAIT_INNER_USE}`,
    );
  }
  if (kind !== 'inner use') {
    const why =
      kind === 'undo'
        ? `a guarded undo in ${command} failed: ${quote(cause)}`
        : `the savepoint of ${command} could not be.`;
    return new Error(`${commandName} was rolled back, since ${why}`, { cause });
  }
  const mistake = misuse(
    `${commandName}: expected a failure, since ${command} failed inside its transaction, ` +
      'but it succeeded. Everything was rolled back.\n' +
      'Pass the failure on, or give Transaction the option nested, so that an inner use is a savepoint. ' +
      "If that was another request's call, a queue ran it in this async context: use AsyncResource.bind.",
  );
  return Object.assign(mistake, { cause });
}
