// What a `Transaction` does with each call. The ready transactions of `cupric/databases` build on it too.

import type { Next } from '../command/middleware-types.js';
import type { NextResult } from '../command/next.js';
import { isCommand } from '../scope/command-mark.js';
import { currentScope, storage } from '../scope/current.js';
import { expectEffectsAllowed, warnUnsound } from '../scope/environment.js';
import { Scope } from '../scope/scope.js';
import { countDatabaseUse, noteTransactionUse, transactionsOf } from '../scope/transactions.js';
import { expected, misuse } from '../support/misuse.js';
import { unlessAborted } from '../support/unless-aborted.js';
import { notify, warn } from '../support/warn.js';
import type { Recorder } from './attempt.js';
import { compensate, workAfterCommit, type Effect } from './debts.js';
import { runInnerUse } from './inner-use.js';
import {
  AWAIT_INNER_USE,
  stateIn,
  transactionEnded,
  transactionHere,
  TransactionState,
} from './state.js';
import { transact, type Begin } from './transact.js';

export interface TransactionOptions<Handle> {
  /** Makes an inner use a savepoint: `(handle, work) => handle.transaction(work)`. */
  nested?:
    ((handle: Handle, work: (handle: Handle) => Promise<void>) => PromiseLike<unknown>) | undefined;
  /** Gets what an effect threw after the commit. The default emits a process warning. */
  onAfterCommitError?: ((exception: unknown) => unknown) | undefined;
}

export class Transactor<Handle> {
  /** What a scope keeps the open transaction under. Transactors with one key join each other's. */
  key: object = this;
  /** Runs first in each outermost transaction. */
  onBegin: ((handle: Handle) => unknown) | undefined;
  readonly #begin: Begin<Handle>;
  readonly #options: TransactionOptions<Handle>;

  constructor(begin: Begin<Handle>, options: TransactionOptions<Handle>) {
    this.#begin = begin;
    this.#options = options;
  }

  /** The open transaction's handle. It throws while another part of the call has a savepoint open on that. */
  freeHandle(member: string): Handle | undefined {
    const state = this.stateForStatement(member);
    if (!state?.hasOpenSavepoint) return state?.handle;
    throw misuse(
      `transaction.${member} expected a free connection, but an inner use of the transaction is running beside this code. ` +
        'A statement would land in its savepoint, and be rolled back with it.\n' +
        AWAIT_INNER_USE,
    );
  }

  /** The `process` of the middleware. With a recorder, the command's undos run only if its record is rolled back. */
  async run(next: Next, args: unknown[], recorder?: Recorder): Promise<NextResult> {
    expectEffectsAllowed(next.commandName, 'Transaction');
    const scope = currentScope();
    scope.admit();
    const key = this.key;
    const outer = stateIn<Handle>(transactionsOf(scope), key);
    const parent = outer?.isOpen ? outer : undefined;
    const debts = parent?.debts ?? [];
    const onBegin = parent ? undefined : this.onBegin;
    const call = { key, scope, next, args, parent, debts, recorder, onBegin };
    if (parent) {
      noteTransactionUse(key);
      return await parent.stayOpenFor(runInnerUse(parent, call, this.#options.nested));
    }

    const result = await transact(call, this.#begin).catch(async (cause: unknown) => {
      await compensate(debts, { cause });
      throw cause;
    });
    if (result.isFailure()) {
      await compensate(debts, { result });
      return result;
    }
    noteTransactionUse(key);
    const { awaited, trailing } = workAfterCommit(debts);
    if (awaited.length > 0) await this.runEffects(awaited);
    if (trailing.length > 0) await unlessAborted(this.runEffects(trailing), scope.signal);
    return result;
  }

  /** The commit stands, so the effects run detached: no cancellation stops them. It never rejects. */
  async runEffects(effects: Effect[]): Promise<void> {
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

  /** As `openState`, for code that is about to send a statement. */
  stateForStatement(member: string): TransactionState<Handle> | undefined {
    const step = storage.getStore()?.undoneStep;
    if (step?.usedDatabase && step.transactions?.get(this.key)?.isRolledBack) {
      warnUnsound(
        step.owner?.commandName ?? 'steps()',
        "an undo uses the database after its step's writes were rolled back, so it may take them back twice.",
        'Guard it with transaction.unlessRolledBack(…). To record a refund, use transaction.afterRollback(…).',
      );
    }
    const state = this.openState(member);
    if (state) countDatabaseUse();
    return state;
  }

  /** The transaction that the running code is in, if any. It throws if that has ended. */
  openState(member: string): TransactionState<Handle> | undefined {
    const state = transactionHere<Handle>(this.key);
    if (state && !state.isOpen) throw transactionEnded(`transaction.${member}`);
    noteTransactionUse(this.key);
    return state;
  }
}
