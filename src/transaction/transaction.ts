// Runs a command in a database transaction, which a failure rolls back as an exception does.

import { Middleware } from '../command/middleware.js';
import type { Next } from '../command/middleware-types.js';
import type { NextResult } from '../middleware/next.js';
import { notify, warn } from '../observe/warn.js';
import { currentScope, storage } from '../scope/current.js';
import { Scope } from '../scope/scope.js';
import { noteTransactionUse } from '../scope/transactions.js';
import { expectFunction, expectOptions, misuse } from '../support/misuse.js';
import type { TransactionCall } from './attempt.js';
import { stateIn, type Effect, type TransactionState } from './state.js';
import { transact, type Begin } from './transact.js';

export interface TransactionOptions<Handle> {
  /** Makes an inner use a savepoint: `(handle, work) => handle.transaction(work)`. */
  nested?:
    ((handle: Handle, work: (handle: Handle) => Promise<void>) => PromiseLike<unknown>) | undefined;
  /** Gets what an effect threw after the commit. The default emits a process warning. */
  onAfterCommitError?: ((exception: unknown) => unknown) | undefined;
}

/**
 * Commits if the command succeeds, and rolls back on a failure, an exception or cancellation.
 * Make one for each database, and share it.
 *
 *     const transaction = new Transaction<Tx>((work) => db.transaction(work));
 *     await loanTitle.wrap(transaction).call(patronId, titleId);
 */
export class Transaction<Handle = unknown> extends Middleware {
  readonly #begin: Begin<Handle>;
  readonly #options: TransactionOptions<Handle>;

  constructor(
    begin: (work: (handle: Handle) => Promise<void>) => PromiseLike<unknown>,
    options: TransactionOptions<Handle> = {},
  ) {
    super();
    const where = 'new Transaction()';
    expectFunction(where, begin, 'Pass (work) => db.transaction(work).');
    const keys = ['nested', 'onAfterCommitError'] as const;
    expectOptions(where, options, keys);
    for (const key of keys) {
      if (options[key] !== undefined) expectFunction(`${where} option ${key}`, options[key]);
    }
    this.#begin = begin;
    this.#options = { ...options };
  }

  /** The library's handle during a call, and `undefined` outside one. */
  get current(): Handle | undefined {
    return this.#openState('current')?.handle;
  }

  /**
   * Defers an effect, such as an e-mail, until the outermost commit. A rollback drops it.
   * Outside a transaction it starts at once.
   */
  afterCommit(effect: () => unknown): void {
    expectFunction('transaction.afterCommit()', effect, 'Write afterCommit(() => …).');
    const state = this.#openState('afterCommit()');
    if (state) state.defer(effect);
    else void this.#runEffect(effect);
  }

  /**
   * Guards an undo that writes to this database: it is dropped if the write was rolled back, and
   * deferred while the transaction is open.
   *
   *     this.step(() => hold.call(id), { undo: transaction.unlessRolledBack(release) });
   */
  unlessRolledBack<Args extends unknown[]>(
    undo: (...args: Args) => unknown,
  ): (...args: Args) => unknown {
    expectFunction('transaction.unlessRolledBack()', undo, 'Pass the undo: (value) => ….');
    return (...args) => {
      const wroteIn = stateIn(storage.getStore()?.stepContext, this);
      if (wroteIn?.isRolledBack) return undefined;
      if (!wroteIn || wroteIn.root.state === 'committed') return undo(...args);
      return wroteIn.defer(() => undo(...args));
    };
  }

  async process(next: Next, ...args: unknown[]): Promise<NextResult> {
    const scope = currentScope();
    scope.admit();
    const outer = stateIn<Handle>(scope.context, this);
    const parent = outer?.isOpen ? outer : undefined;
    const call: TransactionCall<Handle> = { transaction: this, scope, next, args, parent };
    if (parent) {
      noteTransactionUse(this);
      return await parent.stayOpenFor(this.#runInside(parent, call));
    }

    const { result, state } = await transact(call, this.#begin);
    if (result.isSuccess()) noteTransactionUse(this);
    for (const effect of state.takeEffects()) await this.#runEffect(effect);
    return result;
  }

  /** An inner use: the transaction is open already. */
  async #runInside(
    parent: TransactionState<Handle>,
    call: TransactionCall<Handle>,
  ): Promise<NextResult> {
    const { nested } = this.#options;
    if (!nested) return await runWithoutSavepoint(parent, call);
    const { result } = await transact(call, (work) =>
      parent.afterEarlierSavepoints(() => {
        if (!parent.isOpen) throw transactionEnded('A savepoint');
        return nested(parent.handle, work);
      }),
    );
    return result;
  }

  /** The commit stands, so the effect runs detached: no cancellation stops it. It never rejects. */
  async #runEffect(effect: Effect): Promise<void> {
    try {
      (await new Scope({ caller: null }).run(effect)).unwrap();
    } catch (exception) {
      const { onAfterCommitError } = this.#options;
      if (onAfterCommitError) notify('onAfterCommitError', () => onAfterCommitError(exception));
      else warn('An effect or a deferred undo, after its commit,', exception);
    }
  }

  /** The transaction that the running code is in, if any. It throws if that has ended. */
  #openState(member: string): TransactionState<Handle> | undefined {
    const state = stateIn<Handle>(storage.getStore()?.context, this);
    if (state && !state.isOpen) throw transactionEnded(`transaction.${member}`);
    noteTransactionUse(this);
    return state;
  }
}

/** With no savepoint, the writes of an inner failure can only be taken back with all the others. */
async function runWithoutSavepoint<Handle>(
  state: TransactionState<Handle>,
  { next, args }: TransactionCall<Handle>,
): Promise<NextResult> {
  const preventCommit = (cause: unknown) =>
    (state.innerFailure ??= { command: next.commandName, cause });
  try {
    const result = await next.call(...args);
    if (result.isFailure()) preventCommit(result.error);
    return result;
  } catch (exception) {
    preventCommit(exception);
    throw exception;
  }
}

function transactionEnded(what: string): Error {
  return misuse(
    `${what} expected an open transaction, but its transaction has ended.\n` +
      'Await the work inside the call, or move it out with afterCommit(…) or detach(…). ' +
      "In a callback that a queue runs in another call's async context, use AsyncResource.bind.",
  );
}
