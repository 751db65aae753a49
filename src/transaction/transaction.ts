// Runs a command in a database transaction, which a failure rolls back as an exception does.

import {
  FREE_HANDLE,
  SAME_AS,
  TRANSACT,
  type Recorder,
} from '../adapters/shared/sql-transaction.js';
import type { Next } from '../command/middleware-types.js';
import { Middleware } from '../command/middleware.js';
import type { NextResult } from '../middleware/next.js';
import { isCommand } from '../scope/command-mark.js';
import { currentScope, storage } from '../scope/current.js';
import { refuseBetweenCheckpoints } from '../scope/environment.js';
import { Scope } from '../scope/scope.js';
import { noteTransactionUse } from '../scope/transactions.js';
import { expected, expectFunction, expectOptions, misuse } from '../support/misuse.js';
import { unlessAborted } from '../support/unless-aborted.js';
import { notify, warn } from '../support/warn.js';
import { compensate } from './compensate.js';
import { runGuarded } from './guarded-undo.js';
import { runInside } from './inner-use.js';
import { stateIn, transactionEnded, type Effect, type TransactionState } from './state.js';
import { transact, type Begin } from './transact.js';

export interface TransactionOptions<Handle> {
  /** Makes an inner use a savepoint: `(handle, work) => handle.transaction(work)`. */
  nested?:
    ((handle: Handle, work: (handle: Handle) => Promise<void>) => PromiseLike<unknown>) | undefined;
  /** Gets what an effect threw after the commit. The default emits a process warning. */
  onAfterCommitError?: ((exception: unknown) => unknown) | undefined;
  /** @internal */
  [SAME_AS]?: object | undefined;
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
  /** What a scope keeps this one's open transaction under. */
  readonly #key: object;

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
    this.#key = options[SAME_AS] ?? this;
  }

  /** The library's handle during a call, and `undefined` outside one. */
  get current(): Handle | undefined {
    return this.#openState('current')?.handle;
  }

  /** @internal */
  get [FREE_HANDLE](): Handle | undefined {
    const state = this.#openState('client');
    if (!state?.hasOpenSavepoint) return state?.handle;
    throw misuse(
      'transaction.client expected a free connection, but an inner use of the transaction is running beside this code. ' +
        'A statement would land in its savepoint, and be rolled back with it.\n' +
        'Await the inner use first, or wrap this work in the transaction too, so that it waits for its turn.',
    );
  }

  /**
   * Defers an effect, such as an e-mail, until the outermost commit. A rollback drops it.
   * Outside a transaction it starts at once.
   */
  afterCommit(effect: () => unknown): void {
    expectFunction('transaction.afterCommit()', effect, 'Write afterCommit(() => …).');
    const state = this.#openState('afterCommit()');
    if (state) state.defer(effect);
    else void this.#runEffects([effect]);
  }

  /**
   * Keeps a compensation, such as a refund, for the case that this transaction is rolled back. It runs
   * detached, once the connection is back in its pool. The outermost commit drops it.
   */
  afterRollback(compensation: () => unknown): void {
    const where = 'transaction.afterRollback()';
    expectFunction(where, compensation, 'Write afterRollback(() => …).');
    const state = this.#openState('afterRollback()');
    if (!state) {
      throw misuse(
        `${where} expected an open transaction, but there is none, so it would never run.\n` +
          'Wrap the command in the transaction, or give the step an undo.',
      );
    }
    state.compensate(() => new Scope({ caller: null }).run(compensation));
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
    return (...args) => runGuarded(this.#key, () => undo(...args));
  }

  process(next: Next, ...args: unknown[]): Promise<NextResult> {
    return this[TRANSACT](next, args);
  }

  /** @internal */
  async [TRANSACT](
    next: Next,
    args: unknown[],
    recorder?: Recorder<NextResult>,
  ): Promise<NextResult> {
    refuseBetweenCheckpoints(next, 'Transaction');
    const scope = currentScope();
    scope.admit();
    const key = this.#key;
    const outer = stateIn<Handle>(scope.context, key);
    const parent = outer?.isOpen ? outer : undefined;
    const compensations = parent?.compensations ?? [];
    const call = { key, scope, next, args, parent, compensations, recorder };
    if (parent) {
      noteTransactionUse(key);
      return await parent.stayOpenFor(runInside(parent, call, this.#options.nested));
    }

    const { result, state } = await transact(call, this.#begin).catch(async (cause: unknown) => {
      await compensate(compensations, { cause });
      throw cause;
    });
    if (result.isFailure()) {
      await compensate(compensations, { result });
      return result;
    }
    noteTransactionUse(key);
    const effects = state.takeEffects();
    // What a savepoint owes can no longer change the outcome, so it is treated as an effect.
    if (compensations.length > 0) effects.unshift(() => compensate(compensations, {}));
    if (effects.length > 0) await unlessAborted(this.#runEffects(effects), scope.signal);
    return result;
  }

  /** The commit stands, so the effects run detached: no cancellation stops them. It never rejects. */
  async #runEffects(effects: Effect[]): Promise<void> {
    const { onAfterCommitError } = this.#options;
    for (const effect of effects) {
      try {
        const value = (await new Scope({ caller: null }).run(effect)).unwrap();
        if (isCommand(value)) {
          throw expected('An effect', 'work that was done', value, 'Call it inside the effect.');
        }
      } catch (exception) {
        if (onAfterCommitError) notify('onAfterCommitError', () => onAfterCommitError(exception));
        else warn('An effect or a deferred undo, after its commit,', exception);
      }
    }
  }

  /** The transaction that the running code is in, if any. It throws if that has ended. */
  #openState(member: string): TransactionState<Handle> | undefined {
    const state = stateIn<Handle>(storage.getStore()?.context, this.#key);
    if (state && !state.isOpen) throw transactionEnded(`transaction.${member}`);
    noteTransactionUse(this.#key);
    return state;
  }
}
