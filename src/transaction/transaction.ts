// Runs a command in a database transaction, which a failure rolls back as an exception does.

import { Middleware } from '../command/middleware.js';
import type { Next } from '../command/middleware-types.js';
import { expectFunction, expectOptions, misuse } from '../support/misuse.js';
import { notify, warn } from '../observe/observe.js';
import { Scope, storage } from '../scope/scope.js';
import type { NextResult } from '../middleware/support.js';
import { transact, type Use } from './attempt.js';
import { unitIn, type Effect, type Unit } from './state.js';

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
  readonly #begin: (work: (handle: Handle) => Promise<void>) => unknown;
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
    return this.#openUnit('current')?.handle;
  }

  /**
   * Defers an effect, such as an e-mail, until the outermost commit. A rollback drops it.
   * Outside a transaction it starts at once.
   */
  afterCommit(effect: () => unknown): void {
    expectFunction('transaction.afterCommit()', effect, 'Write afterCommit(() => …).');
    const unit = this.#openUnit('afterCommit()');
    if (unit) unit.defer(effect);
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
      const unit = unitIn(storage.getStore()?.stepContext, this);
      if (unit?.isRolledBack) return undefined;
      if (!unit || unit.root.state === 'committed') return undo(...args);
      return unit.defer(() => undo(...args));
    };
  }

  async process(next: Next, ...args: unknown[]): Promise<NextResult> {
    // A middleware's process always runs in its own scope.
    const scope = storage.getStore()!;
    scope.admit();
    const outer = this.#unit();
    const parent = outer?.isOpen ? outer : undefined;
    const use: Use<Handle> = { transaction: this, scope, next, args, parent };
    if (parent) return parent.hold(this.#inside(parent, use));

    const { result, unit } = await transact(use, this.#begin);
    for (const effect of unit.takeEffects()) await this.#runEffect(effect);
    return result;
  }

  async #inside(parent: Unit<Handle>, use: Use<Handle>): Promise<NextResult> {
    const { nested } = this.#options;
    if (!nested) return join(parent, use);
    const { result } = await transact(use, (work) =>
      parent.inTurn(() => {
        if (!parent.isOpen) throw ended('A savepoint');
        return nested(parent.handle, work);
      }),
    );
    return result;
  }

  /** The commit stands, so the effect runs detached: no cancellation stops it. It never rejects. */
  async #runEffect(effect: Effect): Promise<void> {
    try {
      (await new Scope(undefined, null).run(effect)).unwrap();
    } catch (exception) {
      const { onAfterCommitError } = this.#options;
      if (onAfterCommitError) notify('onAfterCommitError', () => onAfterCommitError(exception));
      else warn('An effect or a deferred undo, after its commit,', exception);
    }
  }

  #unit(): Unit<Handle> | undefined {
    return unitIn(storage.getStore()?.context, this);
  }

  #openUnit(member: string): Unit<Handle> | undefined {
    const unit = this.#unit();
    if (unit && !unit.isOpen) throw ended(`transaction.${member}`);
    return unit;
  }
}

/** With no savepoint, the writes of an inner failure can only be taken back with all the others. */
async function join(unit: Unit<unknown>, { next, args }: Use<unknown>): Promise<NextResult> {
  const spoil = (cause: unknown) => (unit.spoiler ??= { command: next.commandName, cause });
  try {
    const result = await next.call(...args);
    if (result.isFailure()) spoil(result.error);
    return result;
  } catch (exception) {
    spoil(exception);
    throw exception;
  }
}

function ended(what: string): Error {
  return misuse(
    `${what} expected an open transaction, but its transaction has ended.\n` +
      'Await the work inside the call, or move it out with afterCommit(…) or detach(…).',
  );
}
