// The scope of one call: it records the first failure, waits for every step, and runs the undos.

import { AsyncLocalStorage } from 'node:async_hooks';
import { UncaughtException } from '../result/errors.js';
import { expectFunction, isMisuse, messageOf, misuse } from '../support/misuse.js';
import { failure, success } from '../result/result.js';
import { shared } from '../support/shared.js';
import { resultIn } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import {
  after,
  ignore,
  isThenable,
  promised,
  type MaybePromise,
} from '../support/maybe-promise.js';
import { onAbort } from '../support/on-abort.js';
import { RollbackError } from './rollback-error.js';
import { isStepSentinel, StepSentinel } from './sentinel.js';
import { carrying, claim, unwind, type Ledger, type Undo } from './undos.js';

/** Holds the current scope: `null` inside `detach`, and `undefined` where there never was one. */
export const storage = shared('storage', () => new AsyncLocalStorage<Scope | null>());

/** The command whose `this.step` reaches a scope. */
export interface Owner {
  readonly commandName: string;
}

export type Body = (...args: never[]) => unknown;

/** Other installed copies use these scopes too, so nothing here is `#private`. */
export class Scope {
  /** Whether `run` gives a promise even if the body does not. */
  async = false;
  /** Whether an exception becomes `UncaughtException`. */
  catches = false;
  /** Values that nested calls inherit, such as the open transaction. It is replaced, never changed. */
  context: ReadonlyMap<object, unknown> | undefined;
  /** Inside an undo, the context in which its step ran. */
  stepContext: Scope['context'];
  signal: AbortSignal | undefined;
  parent: Scope | undefined;
  /** `closing` lasts from the end of the body until its last step has settled. */
  state: 'running' | 'closing' | 'ended' = 'running';

  private readonly root: Scope;
  private failure: AnyResult | undefined;
  private sentinel: StepSentinel | undefined;
  private thrown: { cause: unknown } | undefined;
  private pending = 0;
  private onIdle: (() => void) | undefined;
  private undos: Undo[] | undefined;
  private unfollow: (() => void) | undefined;
  // Kept on the root alone.
  private ledger: Ledger | undefined;
  private idleSignal: AbortSignal | undefined;

  constructor(
    readonly owner?: Owner,
    from = storage.getStore(),
  ) {
    const outer = from?.state === 'ended' ? undefined : from;
    this.context = from?.context;
    this.stepContext = from?.stepContext;
    this.signal = outer?.signal;
    this.parent = running(from);
    this.root = outer?.root ?? this;
  }

  get name(): string {
    return this.owner?.commandName ?? 'steps()';
  }

  /** Runs the body in this scope, once, and gives the call's result. */
  run(body: Body, args: readonly unknown[] = []): MaybePromise<AnyResult> {
    let returned;
    try {
      returned = storage.run<unknown, unknown[]>(
        this,
        Reflect.apply as never,
        body,
        this.owner,
        args,
      );
    } catch (exception) {
      return this.async ? promised(() => this.threw(exception)) : this.threw(exception);
    }
    if (!this.async && !isThenable(returned)) return this.returned(returned);
    this.async = true;
    return Promise.resolve(returned).then(
      (value) => this.returned(value),
      (exception) => this.threw(exception),
    );
  }

  /** Makes this signal cancel the scope, as well as the inherited one. */
  follow(signal: AbortSignal): this {
    const inherited = this.signal;
    this.signal = signal;
    if (!inherited || inherited === signal) return this;
    const both = new AbortController();
    const stops = [inherited, signal].map((one) => onAbort(one, () => both.abort(one.reason)));
    this.signal = both.signal;
    this.unfollow = () => stops.forEach((stop) => stop());
    return this;
  }

  /** What `this.signal` gives. A signal is slow to make, so an idle one waits until it is read. */
  visibleSignal(): AbortSignal {
    const inherited = this.state === 'ended' ? undefined : this.signal;
    return inherited ?? (this.root.idleSignal ??= new AbortController().signal);
  }

  /** Throws unless a step may start. */
  admit(): void {
    if (this.state === 'ended') {
      throw misuse(
        `${this.name}: a step expected a running call, but its call has ended.\n` +
          'Await the code that holds the step, or give background work its own steps(…).',
      );
    }
    if (this.failure) throw this.fail(this.failure);
    if (this.signal?.aborted) throw this.signal.reason;
  }

  /** Records a failure, and gives the sentinel to throw. In that order, no `catch` can lose it. */
  fail(result: AnyResult): StepSentinel {
    const sentinel = (this.sentinel ??= new StepSentinel((this.failure ??= result)));
    // The calls that it has to pass through must not succeed, or commit, by swallowing it.
    let inner = storage.getStore();
    if (inner === this || !this.isCurrent()) return sentinel;
    for (; inner && inner !== this; inner = inner.parent) inner.record(sentinel);
    return sentinel;
  }

  isSentinel(value: unknown): boolean {
    return this.sentinel !== undefined && value === this.sentinel;
  }

  /**
   * Keeps the call open until the promise settles, and gives a promise of what `accept` makes of its
   * value. If that is the sentinel, the promise is rejected with it.
   */
  track<T, Extra>(
    promise: PromiseLike<unknown>,
    accept: (scope: Scope, value: unknown, extra?: Extra) => T,
    extra?: Extra,
  ): Promise<T> {
    this.pending++;
    const tracked: Promise<T> = Promise.resolve(promise).then(
      (settled) => {
        this.release();
        let value;
        try {
          value = accept(this, settled, extra);
        } catch (exception) {
          throw this.rejecting(tracked, exception);
        }
        if (this.isSentinel(value)) throw this.rejecting(tracked, value);
        return value;
      },
      (exception) => {
        this.release();
        throw this.rejecting(tracked, exception);
      },
    );
    return tracked;
  }

  /**
   * Waits for a nested call as for a step and takes over its undos, but leaves its failure to the
   * caller. If the body has ended, no caller is left to read it, and the failure is the call's.
   */
  join(outcome: unknown): MaybePromise<AnyResult> {
    if (isThenable(outcome))
      return this.track(outcome, (scope, value) => scope.join(value) as AnyResult);
    const result = this.takeOver(resultIn(outcome) ?? success(outcome));
    if (this.state !== 'running' && result.status === 'failure') this.failure ??= result;
    return result;
  }

  /** Whether the call answers for a step's exception, as it does once nothing else may catch it. */
  absorbs(exception: unknown): boolean {
    const late = this.failure !== undefined || this.state !== 'running';
    if (late) this.record(exception);
    return late || isStepSentinel(exception);
  }

  /** Whether this exception may be turned into a failure. */
  mayCatch(exception: unknown): boolean {
    return !this.signal?.aborted && !isStepSentinel(exception) && !isGrave(exception);
  }

  takeOver(result: AnyResult): AnyResult {
    const { ledger } = this.root;
    if (ledger) this.undos = claim(result, ledger, this.undos);
    return result;
  }

  addUndo(undo: Body, value: unknown): void {
    (this.undos ??= []).push(inFreshScope(this.owner, undo, value));
  }

  /** Whether the running code is inside this scope. A hand-made queue can take it outside. */
  isCurrent(): boolean {
    let scope = storage.getStore();
    while (scope && scope !== this) scope = scope.parent;
    return scope === this;
  }

  private returned(value: unknown): MaybePromise<AnyResult> {
    let result;
    try {
      result = this.takeOver(resultIn(value) ?? success(value));
    } catch (exception) {
      return this.threw(exception);
    }
    if (result.status === 'failure') this.failure ??= result;
    if (this.pending === 0) return this.end(result);
    if (this.async) return this.endWhenIdle(result);
    const mistake = misuse(
      `${this.name}: expected a promise, but a plain value was returned while a step was pending.\n` +
        'Make the function async, and await the step.',
    );
    // The steps in flight are still waited for and undone, after the caller has been told.
    this.record(mistake);
    void this.endWhenIdle(result).catch((exception: unknown) => {
      if (exception !== mistake) throw exception;
    });
    throw mistake;
  }

  private threw(exception: unknown): MaybePromise<AnyResult> {
    this.record(exception);
    return this.pending === 0 ? this.end(undefined) : this.endWhenIdle(undefined);
  }

  /** The first exception is the call's, unless a later one outranks it. */
  private record(exception: unknown): void {
    if (this.isSentinel(exception)) return;
    if (!this.thrown || rank(exception) > rank(this.thrown.cause)) {
      this.thrown = { cause: exception };
    }
  }

  /** What the call answers for is no unhandled rejection. */
  private rejecting(tracked: Promise<unknown>, exception: unknown): unknown {
    if (this.absorbs(exception)) tracked.catch(ignore);
    return exception;
  }

  private release(): void {
    if (--this.pending === 0) this.onIdle?.();
  }

  private async endWhenIdle(result: AnyResult | undefined): Promise<AnyResult> {
    this.state = 'closing';
    this.async = true;
    while (this.pending > 0) {
      await new Promise<void>((resolve) => (this.onIdle = resolve));
      // Lets a helper that nobody awaited go on from one step to its next.
      await Promise.resolve();
    }
    return this.end(result);
  }

  private end(result: AnyResult | undefined): MaybePromise<AnyResult> {
    const { undos, root, thrown } = this;
    const catchable = thrown !== undefined && this.catches && this.mayCatch(thrown.cause);
    this.state = 'ended';
    this.undos = undefined;
    // A call that schedules its successor must not keep all its forerunners alive.
    this.parent = running(this.parent);
    this.unfollow?.();
    if (result && !this.failure && !thrown) {
      return undos && root !== this
        ? carrying(result, undos, (root.ledger ??= new WeakMap()))
        : result;
    }
    return undos ? this.rollBack(undos, catchable) : this.failed(catchable);
  }

  private rollBack(undos: Undo[], catchable: boolean): MaybePromise<AnyResult> {
    const errors: unknown[] = [];
    const unwound = storage.run(this, unwind, undos, errors, this.async ? undefined : this.name);
    return after(unwound, () => {
      if (errors.length === 0) return this.failed(catchable);
      if (errors.every(isMisuse)) throw errors[0];
      throw new RollbackError(errors, this.thrown ?? { result: this.failure! });
    });
  }

  private failed(catchable: boolean): AnyResult {
    if (!this.thrown) return this.failure!;
    if (!catchable) throw this.thrown.cause;
    const data = { command: this.name, exception: messageOf(this.thrown.cause) };
    return failure(new UncaughtException(data, this.thrown));
  }
}

/** The innermost scope of this command, running or not. */
export function scopeOf(owner: Owner): Scope | undefined {
  let scope = storage.getStore() ?? undefined;
  while (scope && scope.owner !== owner) scope = scope.parent;
  return scope;
}

/** Runs background work outside every scope, signal and transaction. */
export function detach<T>(fn: () => T): T {
  expectFunction('detach()', fn, 'Write detach(() => command.call()).');
  return storage.run(null, fn);
}

/** Undos run inside the scope that has ended, which passes on its transaction but no signal. */
function inFreshScope(owner: Owner | undefined, undo: Body, value: unknown): Undo {
  const stepContext = storage.getStore()?.context;
  return () => Object.assign(new Scope(owner), { stepContext }).run(undo, [value]);
}

function running(scope: Scope | null | undefined): Scope | undefined {
  while (scope?.state === 'ended') scope = scope.parent;
  return scope ?? undefined;
}

/** An outer call's failure is recorded there, and what must not be caught must not be hidden. */
function rank(exception: unknown): number {
  return isStepSentinel(exception) ? 0 : isGrave(exception) ? 2 : 1;
}

function isGrave(exception: unknown): boolean {
  return isMisuse(exception) || exception instanceof RollbackError;
}
