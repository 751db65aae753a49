// The life cycle of one call: it runs the body, waits for every step, and then either gives a success
// or runs the undos and gives the first failure. `SharedScope` says what each public member is for.

import { UncaughtException } from '../result/errors.js';
import { failure } from '../result/frozen-result.js';
import { asResult } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import { after, isThenable, promised, type MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { messageOf, shorten } from '../support/text.js';
import { isCommitUnknown } from './commit-unknown-error.js';
import { nearestRunning, scopesInside, storage } from './current.js';
import {
  isUncatchable,
  isUnrelatedSentinel,
  recordIfLate,
  winner,
  type Thrown,
} from './exceptions.js';
import { thenForget } from './forget.js';
import { handBack } from './hand-back.js';
import { checkOrigin, tick, type Taker } from './origin.js';
import { PendingSteps } from './pending-steps.js';
import { RollbackError } from './rollback-error.js';
import { rollBack } from './rollback.js';
import { isStepSentinel, StepSentinel } from './sentinel.js';
import type {
  Accept,
  Body,
  Ledger,
  Owner,
  SharedScope,
  StepFacts,
  Transactions,
  Undo,
  UndoneStep,
} from './shared-scope.js';
import { Cancellation, idleSignal } from './signal.js';
import { DEEP, expectRoomForCall, stack } from './stack-room.js';
import { transactionsOf } from './transactions.js';
import { withdrawUndos } from './undos.js';

export interface ScopeSettings {
  owner?: Owner | undefined;
  /** The scope to inherit from. The default is the current one, and `null` detaches. */
  caller?: SharedScope | null | undefined;
  /** Whether `run` gives a promise even if the body does not. */
  async?: boolean;
  /** Whether an exception becomes `UncaughtException`. */
  catchExceptions?: boolean;
  /** A signal that cancels the call, beside the caller's. With `null`, not even the caller's does. */
  signal?: AbortSignal | null;
  /** The transactions to run in, in place of the caller's. */
  transactions?: Transactions | undefined;
  /** For an undo: the step that it takes back. */
  undoneStep?: UndoneStep;
}

export type Check = (result: AnyResult) => AnyResult;

export class Scope implements SharedScope {
  readonly owner: Owner | undefined;
  readonly root: SharedScope;
  readonly startedAt = tick();
  /** Whether the call was made directly inside `detach`. */
  readonly detached: boolean;
  readonly signal: AbortSignal | undefined;
  readonly context: Transactions | undefined;
  readonly callerTransactions: Transactions | undefined;
  readonly stepContext: Transactions | undefined;
  readonly undoneStep: UndoneStep | undefined;
  declare isBranch?: boolean;
  declare fansOut?: boolean;
  values: unknown[] | undefined;
  parent: SharedScope | undefined;
  state: SharedScope['state'] = 'running';
  failure: AnyResult | undefined;
  attempts = 0;
  databaseUses: SharedScope['databaseUses'];
  transactionsUsed: SharedScope['transactionsUsed'];
  ledger: Ledger | undefined;
  idleSignal: AbortSignal | undefined;

  readonly #catchExceptions: boolean;
  #async: boolean;
  #thrown: Thrown | undefined;
  // Each of these is made when it is first needed.
  #sentinel: StepSentinel | undefined;
  #pending: PendingSteps | undefined;
  #cancellation: Cancellation | undefined;
  #undos: Undo[] | undefined;

  constructor(settings: ScopeSettings) {
    const { caller = storage.getStore(), signal, undoneStep } = settings;
    this.owner = settings.owner;
    this.parent = nearestRunning(caller);
    this.root = this.parent?.root ?? this;
    this.detached = caller === null;
    this.callerTransactions = caller?.context;
    this.context = settings.transactions ?? caller?.context;
    this.undoneStep = undoneStep ?? caller?.undoneStep;
    this.stepContext = undoneStep ? undoneStep.transactions : caller?.stepContext;
    this.#async = settings.async === true;
    this.#catchExceptions = settings.catchExceptions === true;
    // A caller that has ended passes on no signal. It does pass on its transactions, above, so that a
    // statement in one that has ended is refused.
    const inherited = caller?.state === 'ended' ? undefined : caller?.signal;
    if (signal) this.#cancellation = new Cancellation(inherited, signal);
    this.signal = signal === undefined ? inherited : this.#cancellation?.signal;
  }

  get name(): string {
    return this.owner?.commandName ?? 'steps()';
  }

  get hasFailed(): boolean {
    return this.failure !== undefined || this.#thrown !== undefined;
  }

  /**
   * Runs the body in this scope, once, and gives the call's result. `check` gets that result after the call has
   * ended, as a `then` would, but without a promise of its own.
   */
  run(body: Body, args: readonly unknown[] = [], check?: Check): MaybePromise<AnyResult> {
    let returned: unknown;
    try {
      if (++stack.depth > DEEP) expectRoomForCall();
      // Reflect.apply, as a closure would take one more frame of the stack for each nested call.
      returned = storage.run<unknown, unknown[]>(
        this,
        Reflect.apply as never,
        body,
        this.owner,
        args,
      );
    } catch (exception) {
      const end = (): MaybePromise<AnyResult> => checked(this.#bodyThrew(exception), check);
      return this.#async ? promised(end) : end();
    } finally {
      stack.depth--;
    }
    if (!this.#async && !isThenable(returned)) return checked(this.#bodyReturned(returned), check);
    this.#async = true;
    return this.#toPromise(returned).then(
      (value) => checked(this.#bodyReturned(value), check),
      (exception) => checked(this.#bodyThrew(exception), check),
    );
  }

  // What steps use while the body runs

  admit(): void {
    if (this.state === 'ended') throw stepAfterEnd(this.name);
    if (this.failure) throw this.fail(this.failure);
    // After an undo has failed, a further step could repeat the effect that still stands.
    if (this.#thrown && this.#thrown.cause instanceof RollbackError) throw this.#thrown.cause;
    if (this.signal?.aborted) throw this.signal.reason;
  }

  fail(result: AnyResult): StepSentinel {
    // Recorded before the throw, so that a user's catch block cannot lose it.
    this.failure ??= result;
    const sentinel = (this.#sentinel ??= new StepSentinel(this.failure));
    // A step in a callback throws through the calls that run the callback. None of them may succeed,
    // or commit, by swallowing the sentinel.
    if (storage.getStore() !== this) for (const inner of scopesInside(this)) inner.record(sentinel);
    return sentinel;
  }

  isSentinel(value: unknown): boolean {
    return this.#sentinel !== undefined && value === this.#sentinel;
  }

  record(exception: unknown): void {
    if (this.isSentinel(exception)) return;
    if (isUnrelatedSentinel(this, exception)) this.failure ??= exception.result;
    else this.#thrown = winner(this.#thrown, exception);
  }

  absorbs(exception: unknown): boolean {
    return recordIfLate(this, exception);
  }

  mayCatch(exception: unknown): boolean {
    return !this.signal?.aborted && !isStepSentinel(exception) && !isUncatchable(exception);
  }

  track<T, Extra>(work: PromiseLike<unknown>, accept: Accept<T, Extra>, extra: Extra): Promise<T> {
    return (this.#pending ??= new PendingSteps(this)).track(work, accept, extra);
  }

  join(outcome: unknown): MaybePromise<AnyResult> {
    if (isThenable(outcome)) return this.track(outcome, joinSettled, undefined);
    const result = this.#receive(asResult(outcome), 'join');
    if (this.state !== 'running' && result.status === 'failure') this.failure ??= result;
    return result;
  }

  takeOver(result: AnyResult): AnyResult {
    const { ledger } = this.root;
    if (ledger) this.#undos = withdrawUndos(ledger, result, this.#undos);
    return result;
  }

  addUndo(undo: Body, value: unknown, facts?: StepFacts): void {
    (this.#undos ??= []).push(undoOf(this.owner, undo, value, facts));
  }

  releaseUndos(only?: Undo): Undo[] {
    const all = this.#undos ?? [];
    const kept = only ? all.filter((undo) => undo !== only) : [];
    this.#undos = kept.length > 0 ? kept : undefined;
    return only ? [only] : all;
  }

  get undoCount(): number {
    return this.#undos?.length ?? 0;
  }

  isCurrent(): boolean {
    return storage.getStore() === this || scopesInside(this).length > 0;
  }

  visibleSignal(): AbortSignal {
    if (!this.signal || this.state === 'ended') return idleSignal(this);
    return (this.#cancellation ??= new Cancellation(undefined, this.signal)).showTo(this.owner);
  }

  // From the end of the body to the result

  /** A lazy query starts when it is made a promise, which must happen inside the scope. */
  #toPromise(returned: unknown): Promise<unknown> {
    if (returned instanceof Promise && returned.constructor === Promise) return returned;
    return storage.run(this, () => Promise.resolve(returned));
  }

  #bodyReturned(value: unknown): MaybePromise<AnyResult> {
    let result;
    try {
      result = this.#receive(asResult(value), 'return');
    } catch (exception) {
      return this.#bodyThrew(exception);
    }
    if (result.status === 'failure') this.failure ??= result;
    if (!this.#pending?.count) return this.#end(result);
    if (this.#async) return this.#endAfterSteps(result);

    // A synchronous call cannot wait. Its caller is told at once, and the steps are undone later.
    const mistake = stepStillPending(this.name);
    this.record(mistake);
    this.#endAfterSteps(result).catch((exception: unknown) => {
      if (exception !== mistake) throw exception;
    });
    throw mistake;
  }

  #bodyThrew(exception: unknown): MaybePromise<AnyResult> {
    this.record(exception);
    return this.#pending?.count ? this.#endAfterSteps(undefined) : this.#end(undefined);
  }

  /** Takes over a result that came by no step: one that the body returned, or that it joined. */
  #receive(result: AnyResult, by: Taker): AnyResult {
    this.takeOver(result);
    checkOrigin(this, result, this.startedAt, by);
    return result;
  }

  async #endAfterSteps(returned: AnyResult | undefined): Promise<AnyResult> {
    this.state = 'closing';
    this.#async = true;
    while (this.#pending?.count) {
      await this.#pending.lastSettled();
      // One microtask lets a helper that nobody awaited, and that awaits its step directly, begin its next.
      await Promise.resolve();
    }
    return this.#end(returned);
  }

  #end(returned: AnyResult | undefined): MaybePromise<AnyResult> {
    const undos = this.#undos;
    const thrown = this.#thrown;
    const catchable = thrown !== undefined && this.#catchExceptions && this.mayCatch(thrown.cause);
    this.state = 'ended';
    this.#undos = undefined;
    // A call that schedules its successor must not keep all its forerunners alive.
    this.parent = nearestRunning(this.parent);
    this.#cancellation?.removeListeners();

    if (returned && !this.failure && !thrown) return handBack(this, returned, undos);
    // After a commit that may have happened, an undo could refund an order that stands.
    if (!undos || isCommitUnknown(thrown?.cause)) return this.#throwOrFail(catchable);
    // The undos run as work that outlives this scope: in its transactions, but without its signal.
    const reason = thrown ?? { result: this.failure! };
    const undone = storage.run(this, rollBack, undos, reason, this.#async ? undefined : this.name);
    return after(undone, () => this.#throwOrFail(catchable));
  }

  /** An exception outranks a failure. It is thrown, unless `catchExceptions` may make a failure of it. */
  #throwOrFail(catchable: boolean): AnyResult {
    const thrown = this.#thrown;
    if (thrown && !catchable) throw thrown.cause;
    return handBack(this, thrown ? uncaught(this.name, thrown) : this.failure!, undefined);
  }
}

export function checked(
  outcome: MaybePromise<AnyResult>,
  check: Check | undefined,
): MaybePromise<AnyResult> {
  return check ? after(outcome, check) : outcome;
}

function joinSettled(scope: SharedScope, value: unknown): AnyResult {
  // A settled value is no promise, so neither is what `join` gives for it.
  return scope.join(value) as AnyResult;
}

/** The undo of a step that is ending. It is apart from the class, so that it does not keep that step's scope alive. */
export function undoOf(
  owner: Owner | undefined,
  undo: Body,
  value: unknown,
  facts?: StepFacts,
): Undo {
  const transactions = transactionsOf(storage.getStore());
  const undoneStep = {
    owner,
    transactions,
    usedDatabase: facts?.usedDatabase,
    forget: facts?.forget,
  };
  return () => {
    const scope = new Scope({ owner, undoneStep });
    return thenForget(scope, scope.run(undo, [value]), undoneStep);
  };
}

function uncaught(command: string, thrown: Thrown): AnyResult {
  const exception = shorten(messageOf(thrown.cause), 2000);
  return failure(new UncaughtException({ command, exception }, thrown));
}

function stepAfterEnd(name: string): Error {
  return misuse(
    `${name}: a step expected a running call, but its call has ended.\n` +
      'Await the code that holds the step, or give background work its own steps(…). ' +
      "In a callback that a queue runs in another call's async context, use AsyncResource.bind.",
  );
}

function stepStillPending(name: string): Error {
  return misuse(
    `${name}: expected a promise, but a plain value was returned while a step was pending.\n` +
      'Make the function async, and await the step.',
  );
}
