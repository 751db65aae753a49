// The state of one database transaction or savepoint, and how a scope finds it.

import type { Scope } from '../scope/scope.js';
import { ignore } from '../support/maybe-promise.js';

export type Effect = () => unknown;

/** One transaction, or one savepoint inside its parent. */
export class Unit<Handle> {
  /** `closed` lasts from the end of the work until the database has answered. */
  state: 'open' | 'closed' | 'committed' | 'rolled back' = 'open';
  /** The first inner use that failed with no savepoint, after which nothing may commit. */
  spoiler: { readonly command: string; readonly cause: unknown } | undefined;
  readonly root: Unit<Handle>;

  readonly #effects: { unit: Unit<Handle>; effect: Effect }[] = [];
  readonly #uses = new Set<Promise<unknown>>();
  #lastTurn: Promise<void> | undefined;

  constructor(
    readonly handle: Handle,
    readonly parent: Unit<Handle> | undefined,
  ) {
    this.root = parent?.root ?? this;
  }

  get isOpen(): boolean {
    return this.state === 'open' && (this.parent?.isOpen ?? true);
  }

  get isRolledBack(): boolean {
    return this.state === 'rolled back' || (this.parent?.isRolledBack ?? false);
  }

  /** Keeps an effect for the outermost commit. */
  defer(effect: Effect): void {
    this.root.#effects.push({ unit: this, effect });
  }

  /** Gives up the effects that no rollback has dropped, in the order in which they were deferred. */
  takeEffects(): Effect[] {
    return this.#effects.splice(0).flatMap(({ unit, effect }) => (unit.isRolledBack ? [] : effect));
  }

  /** Stays open for an inner use, awaited or not, so that half of one is never committed. */
  hold<T>(use: Promise<T>): Promise<T> {
    this.#uses.add(use);
    return use.finally(() => this.#uses.delete(use));
  }

  async closeWhenIdle(): Promise<void> {
    while (this.#uses.size > 0) await Promise.allSettled(this.#uses);
    this.close();
  }

  close(): void {
    if (this.state === 'open') this.state = 'closed';
  }

  /** Savepoints form a stack on one connection, so siblings must not overlap. */
  inTurn(savepoint: () => unknown): Promise<unknown> {
    const turn = Promise.resolve(this.#lastTurn).then(savepoint);
    this.#lastTurn = turn.then(ignore, ignore);
    return turn;
  }
}

/** The unit that a scope's statements go to. */
export function unitIn<Handle>(
  context: Scope['context'],
  transaction: object,
): Unit<Handle> | undefined {
  // Only `place` writes under this key.
  return context?.get(transaction) as Unit<Handle> | undefined;
}

export function place(scope: Scope, transaction: object, unit: Unit<unknown> | undefined): Scope {
  scope.context = new Map(scope.context).set(transaction, unit);
  return scope;
}

/** Whether this error or exception has left a transaction around the scope unable to commit. */
export function spoiledTransaction(scope: Scope, cause: unknown): boolean {
  return [...(scope.context?.keys() ?? [])].some((key) => {
    const spoiler = unitIn(scope.context, key)?.spoiler;
    return spoiler !== undefined && spoiler.cause === cause;
  });
}
