// The state of one database transaction or savepoint, and how a scope finds it.

import { currentTrail } from '../scope/attempts.js';
import { storage } from '../scope/current.js';
import { Scope } from '../scope/scope.js';
import type { SharedScope, SharedTransaction, Transactions, Undo } from '../scope/shared-scope.js';
import { transactionsOf } from '../scope/transactions.js';
import { undoNow } from '../scope/undo-now.js';
import {
  after,
  andFinally,
  attempt,
  forEachInTurn,
  isThenable,
  repeat,
  type MaybePromise,
} from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { compensationsIn, isDue, workOf, type Debt, type Effect } from './debts.js';

/** Why a transaction may not commit. */
export interface InnerFailure {
  /** An inner use failed with no savepoint, a savepoint could not be rolled back, a guarded undo failed, or a statement was lost with a sibling's savepoint. */
  readonly kind: 'inner use' | 'savepoint' | 'undo' | 'statement';
  readonly command: string;
  readonly cause: unknown;
}

/** One transaction, or one savepoint inside its parent. */
export class TransactionState<Handle> implements SharedTransaction {
  state: SharedTransaction['state'] = 'open';
  /** The first failure that was not rolled back. Its writes are mixed in, so nothing may commit. */
  innerFailure: InnerFailure | undefined;
  readonly root: TransactionState<Handle>;

  readonly #innerUses = new Set<Promise<unknown>>();
  #lastTurn: Promise<void> | undefined;
  /** What has its turn now: a savepoint, or other work, which has a state of its own. */
  #inTurn: { readonly hasOpenSavepoint: boolean } | undefined;

  constructor(
    readonly handle: Handle,
    readonly parent: TransactionState<Handle> | undefined,
    /** One list for all the savepoints and attempts of the outermost call. */
    readonly debts: Debt[],
  ) {
    this.root = parent?.root ?? this;
  }

  get isOpen(): boolean {
    return this.state === 'open' && (this.parent?.isOpen ?? true);
  }

  get isRolledBack(): boolean {
    return this.state === 'rolled back' || (this.parent?.isRolledBack ?? false);
  }

  get spoiler(): InnerFailure | undefined {
    return this.innerFailure;
  }

  /** While this holds, a statement on the handle would land in that savepoint. */
  get hasOpenSavepoint(): boolean {
    return this.#inTurn?.hasOpenSavepoint ?? false;
  }

  /** Whether it is the other, or a savepoint somewhere inside it. */
  isWithin(other: TransactionState<Handle>): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  owe(kind: Debt['kind'], run: Effect): void {
    this.debts.push({ kind, from: this, run, trail: kind === 'effect' ? [] : currentTrail() });
  }

  compensate(undo: Undo): void {
    this.owe('compensation', undo);
  }

  /** Removes and gives the debts that `isTaken` picks, in the order in which they were left. */
  takeDebts(isTaken: (debt: Debt) => boolean): Debt[] {
    const taken: Debt[] = [];
    for (const debt of this.debts.splice(0)) (isTaken(debt) ? taken : this.debts).push(debt);
    return taken;
  }

  settleDebts(layer: SharedScope, key: object): MaybePromise<unknown> {
    const isOwed = (debt: Debt) => debt.trail.includes(layer) && isDue(debt);
    const owed = this.isOpen ? this.takeDebts(isOwed) : [];
    if (owed.length === 0) return undefined;
    return this.inTurn((own) => {
      const transactions = transactionsWith(layer, key, own);
      const guarded = forEachInTurn(workOf(owed, 'guarded undo'), (undo) =>
        own.undoOrPreventCommit(new Scope({ caller: layer, signal: null, transactions }), undo),
      );
      return after(guarded, () => undoNow(layer, compensationsIn(owed), {}, transactions));
    });
  }

  /** In an aborted transaction the undo fails and is not needed, so only a commit would report its failure. */
  undoOrPreventCommit(scope: Scope, undo: Effect): MaybePromise<void> {
    const command = scope.parent?.name ?? scope.name;
    const preventCommit = (cause: unknown): void => {
      this.innerFailure ??= { kind: 'undo', command, cause };
    };
    return attempt(
      () => scope.run(undo),
      (result) => (result.isFailure() ? preventCommit(result.error) : undefined),
      preventCommit,
    );
  }

  /** Stays open until an inner use has ended, awaited or not, so that half of one is never committed. */
  stayOpenFor<T>(innerUse: Promise<T>): Promise<T> {
    this.#innerUses.add(innerUse);
    return innerUse.finally(() => this.#innerUses.delete(innerUse));
  }

  innerUsesEnded(): MaybePromise<void> {
    const uses = this.#innerUses;
    return repeat(() => uses.size > 0 && Promise.allSettled(uses).then(() => true));
  }

  /** From now on, no statement may be sent on the handle. */
  close(): void {
    if (this.state === 'open') this.state = 'closed';
  }

  /** Savepoints form a stack on one connection, so each waits until its earlier siblings have ended. */
  afterEarlierSavepoints(savepoint: () => unknown): MaybePromise<unknown> {
    // It never starts at once, so that statements which are sent in the same tick go before it.
    const later = () =>
      Promise.resolve().then(() => this.#hold({ hasOpenSavepoint: true }, savepoint));
    return this.#takeTurn(later);
  }

  /**
   * Runs work while no sibling's savepoint is open, which would take its statements along in a rollback.
   * The work gets a state of its own, in which its inner uses take their turns.
   */
  inTurn(work: (state: TransactionState<Handle>) => unknown): MaybePromise<unknown> {
    const own = new TransactionState(this.handle, this, this.debts);
    const end = (): MaybePromise<void> =>
      after(own.innerUsesEnded(), () => {
        own.close();
        this.innerFailure ??= own.innerFailure;
      });
    return this.#takeTurn(() => this.#hold(own, () => andFinally(() => work(own), end)));
  }

  #takeTurn(work: () => unknown): MaybePromise<unknown> {
    const done = this.#lastTurn ? this.#lastTurn.then(work) : work();
    if (!isThenable(done)) return done;
    const free = (): void => {
      if (this.#lastTurn === turn) this.#lastTurn = undefined;
    };
    const turn: Promise<void> = (this.#lastTurn = Promise.resolve(done).then(free, free));
    return done;
  }

  #hold(holder: { readonly hasOpenSavepoint: boolean }, work: () => unknown): unknown {
    this.#inTurn = holder;
    return andFinally(work, () => void (this.#inTurn = undefined));
  }
}

/** The transaction or savepoint of one `Transaction`, among those that a call runs in. */
export function stateIn<Handle>(
  transactions: Transactions | undefined,
  transaction: object,
): TransactionState<Handle> | undefined {
  // Only `transactionsWith` writes under this key.
  return transactions?.get(transaction) as TransactionState<Handle> | undefined;
}

/** That of the running code, also if it has ended. */
export function transactionHere<Handle>(key: object): TransactionState<Handle> | undefined {
  return stateIn(transactionsOf(storage.getStore()), key);
}

/** The scope's transactions, with this state for one of them. */
export function transactionsWith(
  scope: SharedScope,
  transaction: object,
  state: SharedTransaction | undefined,
): Transactions {
  return new Map(transactionsOf(scope)).set(transaction, state);
}

export const AWAIT_INNER_USE =
  'Await the inner use first, or wrap this work in the transaction too, so that it waits for its turn.';

export function transactionEnded(what: string): Error {
  return misuse(
    `${what} expected an open transaction, but its transaction has ended.\n` +
      'Await the work inside the call, or move it out with afterCommit(…) or detach(…). ' +
      "In a callback that a queue runs in another call's async context, use AsyncResource.bind.",
  );
}
