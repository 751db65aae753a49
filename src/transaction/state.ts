// The state of one database transaction or savepoint, and how a scope finds it.

import type { SharedScope, SharedTransaction, Transactions, Undo } from '../scope/shared-scope.js';
import { transactionsOf } from '../scope/transactions.js';
import { ignore } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';

export type Effect = () => unknown;

export interface InnerFailure {
  readonly command: string;
  readonly cause: unknown;
  /** It had a savepoint, and `cause` is why that could not be rolled back. */
  readonly hadSavepoint?: boolean;
}

/** Work that is owed if the transaction or savepoint that it comes from is rolled back. */
export interface Compensation {
  readonly from: TransactionState<unknown>;
  readonly undo: Undo;
}

/** One transaction, or one savepoint inside its parent. */
export class TransactionState<Handle> implements SharedTransaction {
  state: SharedTransaction['state'] = 'open';
  /** The first inner use that failed and was not rolled back. Its writes are mixed in, so nothing may commit. */
  innerFailure: InnerFailure | undefined;
  /** While this holds, a statement on the handle would land in that savepoint. */
  hasOpenSavepoint = false;
  readonly root: TransactionState<Handle>;

  /** On the root alone: the effects to run after the commit, each with the savepoint that deferred it. */
  readonly #effects: { from: TransactionState<Handle>; effect: Effect }[] = [];
  readonly #innerUses = new Set<Promise<unknown>>();
  #lastSavepoint: Promise<void> | undefined;

  constructor(
    readonly handle: Handle,
    readonly parent: TransactionState<Handle> | undefined,
    /** One list for all the savepoints and attempts of the outermost call. */
    readonly compensations: Compensation[],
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

  /** Whether it is the other, or a savepoint somewhere inside it. */
  isWithin(other: TransactionState<Handle>): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  /** Keeps an undo for the case that this is rolled back. */
  compensate(undo: Undo): void {
    this.compensations.push({ from: this, undo });
  }

  /** Keeps an effect for the outermost commit. */
  defer(effect: Effect): void {
    this.root.#effects.push({ from: this, effect });
  }

  /** Removes and gives the effects that no rollback has dropped, in the order in which they were deferred. */
  takeEffects(): Effect[] {
    return this.#effects.splice(0).flatMap(({ from, effect }) => (from.isRolledBack ? [] : effect));
  }

  /** Stays open until an inner use has ended, awaited or not, so that half of one is never committed. */
  stayOpenFor<T>(innerUse: Promise<T>): Promise<T> {
    this.#innerUses.add(innerUse);
    return innerUse.finally(() => this.#innerUses.delete(innerUse));
  }

  async closeAfterInnerUses(): Promise<void> {
    while (this.#innerUses.size > 0) await Promise.allSettled(this.#innerUses);
    this.close();
  }

  /** From now on, no statement may be sent on the handle. */
  close(): void {
    if (this.state === 'open') this.state = 'closed';
  }

  /** Savepoints form a stack on one connection, so each waits until its earlier siblings have ended. */
  afterEarlierSavepoints(savepoint: () => unknown): Promise<unknown> {
    const turn = Promise.resolve(this.#lastSavepoint).then(async () => {
      this.hasOpenSavepoint = true;
      try {
        return await savepoint();
      } finally {
        this.hasOpenSavepoint = false;
      }
    });
    this.#lastSavepoint = turn.then(ignore, ignore);
    return turn;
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

/** The scope's transactions, with this state for one of them. */
export function transactionsWith(
  scope: SharedScope,
  transaction: object,
  state: SharedTransaction | undefined,
): Transactions {
  return new Map(transactionsOf(scope)).set(transaction, state);
}

export function transactionEnded(what: string): Error {
  return misuse(
    `${what} expected an open transaction, but its transaction has ended.\n` +
      'Await the work inside the call, or move it out with afterCommit(…) or detach(…). ' +
      "In a callback that a queue runs in another call's async context, use AsyncResource.bind.",
  );
}
