// What the rest of Cupric may use of a scope, and so what other copies of Cupric may use of it.
//
// The scope at hand may have been made by another release, as when an old `wrap` runs a new
// middleware. So these members keep their names and their meaning, and one that 0.1.0 lacks is
// optional. spec/package/releases.spec.ts checks that against frozen builds.

import type { Forget } from '../result/stored.js';
import type { Ticket } from '../result/ticket.js';
import type { AnyResult } from '../result/types.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import type { StepSentinel } from './sentinel.js';

/** The state of one call: of a command, a middleware layer, a `steps` block or an undo. */
export interface SharedScope {
  /** The command whose `this.step` reaches this scope. */
  readonly owner: Owner | undefined;
  /** The name to begin a message with. */
  readonly name: string;
  /** `closing` lasts from the end of the body until its last step has settled. */
  readonly state: 'running' | 'closing' | 'ended';
  /** The scope of the calling command. Once this one has ended, the nearest that still runs. */
  readonly parent: SharedScope | undefined;
  /** The scope of the outermost call: of one request, usually. */
  readonly root: SharedScope;
  /** When the call began, by `clock`. */
  readonly startedAt?: number;
  /** The signal that cancels the call, if it has one. */
  readonly signal: AbortSignal | undefined;
  /** The transactions that the call runs in, under the name that 0.1.0 gave them. Read it with `transactionsOf`. */
  readonly context: Transactions | undefined;
  /** The transactions that its caller runs in. They differ only for the scope that begins one. */
  readonly callerTransactions?: Transactions | undefined;
  /** Inside an undo, the transactions that its step ran in. */
  readonly stepContext: Transactions | undefined;
  /** Inside an undo, the step that it takes back. */
  readonly undoneStep?: UndoneStep | undefined;
  /** Whether it is that of a branch of `parallel`. */
  isBranch?: boolean;
  /** Whether the calls that it makes are separate items, none of which is a second try at another. */
  fansOut?: boolean;
  /** The first failure, which the call will return. */
  failure: AnyResult | undefined;
  /** Whether it has a failure or an exception, so that it cannot succeed. */
  readonly hasFailed?: boolean;
  /** How often it, or a call inside it, has asked for a database handle: in all, and by the end of its last step. */
  databaseUses?: { all: number; atLastStep: number } | undefined;
  /** For the outermost scope of a defined command with middleware, the values that its `process` has given. */
  values?: unknown[] | undefined;
  /** For a layer of middleware, how often it has called `next`. */
  attempts?: number;
  /** For each `Transaction` that the call has used, its caller's transaction, if one was open. */
  transactionsUsed?: Map<object, SharedTransaction | undefined> | undefined;

  /** On the root alone: the undos of nested calls that have succeeded, until a step takes them over. */
  ledger: Ledger | undefined;
  /** On the root alone: the `this.signal` of the calls that nothing can cancel. */
  idleSignal: AbortSignal | undefined;

  /** Throws unless a step may start: the call runs, has not failed, and has not been cancelled. */
  admit(): void;
  /** Records a failure, and gives the sentinel for the step to throw. */
  fail(result: AnyResult): StepSentinel;
  /** Whether this is the sentinel of this very call. */
  isSentinel(value: unknown): boolean;
  /** Records an exception, so that the call throws it whatever its body goes on to do. */
  record(exception: unknown): void;
  /** Whether this exception may be turned into a failure, or retried. */
  mayCatch(exception: unknown): boolean;
  /**
   * Keeps the call open until the promise settles. It gives a promise of what `accept` makes of the
   * value, which is rejected if that is the sentinel.
   */
  track<T, Extra>(
    promise: PromiseLike<unknown>,
    accept: Accept<T, Extra>,
    extra: Extra,
  ): Promise<T>;
  /**
   * Waits for a nested call and takes over its undos, as a step does, but gives its result, even a
   * failure, to the caller. If the body has ended, nobody is left to read a failure, so it is recorded.
   */
  join(outcome: unknown): MaybePromise<AnyResult>;
  /** Moves the undos that a result carries to this call, and gives the result back. */
  takeOver(result: AnyResult): AnyResult;
  /** Has `undo(value)` run if this call fails, or a call that takes over its undos. */
  addUndo(undo: Body, value: unknown, facts?: StepFacts): void;
  /** How many undos the call holds. */
  readonly undoCount?: number;
  /** Removes this undo from the call's list, or by default all of them, and gives what it removed. */
  releaseUndos?(undo?: Undo): Undo[];
  /** Whether the running code is inside this call. A queue or a limiter can take it outside. */
  isCurrent(): boolean;
  /** What `this.signal` gives: always a signal. */
  visibleSignal(): AbortSignal;
  /** The name by which 0.1.0 calls `recordIfLate`. */
  absorbs(exception: unknown): boolean;
}

export interface Owner {
  readonly commandName: string;
}

/** The function that a scope runs, such as `process`. */
export type Body = (...args: never[]) => unknown;

export type Accept<T, Extra> = (scope: SharedScope, value: unknown, extra: Extra) => T;

/** Runs one undo, in a scope of its own. */
export type Undo = () => MaybePromise<AnyResult>;

export interface StepFacts {
  /** Whether its work has used the database of a `Transaction`. */
  readonly usedDatabase?: boolean | undefined;
  /** What is to follow its undo's success. An undo that puts its work off takes this along. */
  forget?: readonly Forget[] | undefined;
}

export interface UndoneStep extends StepFacts {
  readonly owner: Owner | undefined;
  /** The transactions that it ran in. */
  readonly transactions: Transactions | undefined;
}

export type Ledger = WeakMap<Ticket, Undo[]>;

/** For each `Transaction`, the transaction or savepoint that statements go to. It is never changed. */
export type Transactions = ReadonlyMap<object, SharedTransaction | undefined>;

/** One database transaction, or one savepoint. */
export interface SharedTransaction {
  /** `closed` lasts from the end of the work until the database has answered. */
  readonly state: 'open' | 'closed' | 'committed' | 'rolled back';
  /** Whether it is open, and all those around it are. */
  readonly isOpen: boolean;
  /** Whether it was rolled back, or one around it was. */
  readonly isRolledBack: boolean;
  /** The outermost transaction. */
  readonly root: SharedTransaction;
  /** An inner use that has failed, so that nothing may commit. It is `innerFailure`, under its 0.1.0 name. */
  readonly spoiler: { readonly cause: unknown } | undefined;
  /** Keeps an undo for the case that this is rolled back. */
  compensate?(undo: Undo): void;
  /** Runs what the earlier attempts of this layer owe. `key` is what the layer's scope keeps this under. */
  settleDebts?(layer: SharedScope, key: object): MaybePromise<unknown>;
}
