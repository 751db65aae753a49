// Runs a command in a database transaction, which a failure rolls back as an exception does.

import type { Next } from '../command/middleware-types.js';
import { Middleware } from '../command/middleware.js';
import type { NextResult } from '../command/next.js';
import { currentScope } from '../scope/current.js';
import { environment } from '../scope/environment.js';
import { expectFunction, expectOptions, misuse } from '../support/misuse.js';
import { forgettingAfter } from './debts.js';
import { runGuarded } from './guarded-undo.js';
import { Transactor, type TransactionOptions } from './transactor.js';

/**
 * Commits if the command succeeds, and rolls back on a failure, an exception or cancellation.
 * Make one for each database, and share it.
 *
 *     const transaction = new Transaction<Tx>((work) => db.transaction(work));
 *     await loanTitle.wrap(transaction).call(patronId, titleId);
 */
export class Transaction<Handle = unknown> extends Middleware {
  readonly #transactor: Transactor<Handle>;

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
    this.#transactor = new Transactor(begin, { ...options });
  }

  /** @internal */
  static transactorOf<Handle>(transaction: Transaction<Handle>): Transactor<Handle> {
    return transaction.#transactor;
  }

  /** The library's handle during a call, and `undefined` outside one. */
  get current(): Handle | undefined {
    return this.#transactor.stateForStatement('current')?.handle;
  }

  /**
   * Defers an effect, such as an e-mail, until the outermost commit. A rollback drops it.
   * Outside a transaction it starts at once.
   */
  afterCommit(effect: () => unknown): void {
    expectFunction('transaction.afterCommit()', effect, 'Write afterCommit(() => …).');
    const state = this.#transactor.openState('afterCommit()');
    if (state) state.owe('effect', effect);
    else void this.#transactor.runEffects([effect]);
  }

  /**
   * Keeps a compensation, such as a refund, for the case that this transaction is rolled back. It runs
   * detached, once the connection is back in its pool, or else before a layer inside the transaction tries
   * again. The outermost commit drops it.
   */
  afterRollback(compensation: () => unknown): void {
    const where = 'transaction.afterRollback()';
    expectFunction(where, compensation, 'Write afterRollback(() => …).');
    const state = this.#transactor.openState('afterRollback()');
    if (!state) {
      throw misuse(
        `${where} expected an open transaction, but there is none, so it would never run.\n` +
          'Wrap the command in the transaction, or give the step an undo.',
      );
    }
    const undoable = environment().watchUndoable(currentScope().name);
    state.compensate(forgettingAfter(compensation, undoable && [undoable.forget]));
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
    return (...args) => runGuarded(this.#transactor.key, () => undo(...args));
  }

  process(next: Next, ...args: unknown[]): Promise<NextResult> {
    return this.#transactor.run(next, args);
  }
}
