// A step or a group inside its middleware, which may make any number of attempts at it.

import { runInner } from '../../command/call.js';
import { ASYNC, FULL_NAME, type Callable } from '../../command/protocol.js';
import { asResult } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import { currentScope } from '../../scope/current.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import type { StepSettings } from '../../steps/engine.js';
import { undoingIfUnknown } from '../../steps/unknown-outcome.js';
import { after, type MaybePromise } from '../../support/maybe-promise.js';
import type { Link } from '../build/definition.js';
import { Finals } from './finals.js';
import { layersOf } from './layers.js';
import { Progress } from './progress.js';
import { wrapStep } from './stored.js';

export interface StepAttempt {
  readonly link: Link;
  readonly value: unknown;
  readonly progress: Progress;
}

type RunAttempt = (attempt: StepAttempt, scope: SharedScope) => MaybePromise<AnyResult>;

export class WrappedStep {
  readonly #link: Link;
  readonly #settings: StepSettings;
  readonly #before: Progress;
  readonly #runAttempt: RunAttempt;
  readonly #inner: Link;
  /** A repeat does not run a stored step, so a final step inside reaches out only by what is stored. */
  readonly #storedFinals: Finals | undefined;
  /** The progress and the scope of the attempt that began last. */
  #latest: Progress | undefined;
  #latestScope: SharedScope | undefined;
  readonly #succeeded: { readonly value: unknown; readonly progress: Progress }[] = [];

  constructor(link: Link, settings: StepSettings, before: Progress, runAttempt: RunAttempt) {
    this.#link = link;
    this.#settings = settings;
    this.#before = before;
    this.#runAttempt = runAttempt;
    const { inner, anyStores } = layersOf(link);
    this.#inner = inner;
    this.#storedFinals = anyStores ? new Finals() : undefined;
  }

  async run(value: unknown, scope: SharedScope): Promise<AnyResult> {
    const before = this.#before;
    const { name } = this.#link;
    const command: Callable = {
      commandName: name,
      [FULL_NAME]: `${before.owner.commandName}: ${name}`,
      [ASYNC]: true,
      call: (given) => this.#attempt(given),
    };
    const attempt = (): Progress => (this.#latest ??= this.#fork());
    const wrapped = wrapStep(command, this.#link, { before, attempt, settings: this.#settings });
    const call = () => runInner(wrapped, [value]);
    const undo = (cause: unknown) =>
      this.#isUnaccountedFor() && this.#settings.undoIfUnknown?.(cause);

    let result;
    try {
      const outcome = this.#inner.undoIfUnknown
        ? undoingIfUnknown(scope, call, { undo, mayWait: true })
        : call();
      return (result = asResult(await outcome));
    } finally {
      const counted = this.#attemptBehind(result);
      if (counted) before.adopt(counted);
      if (result?.isSuccess()) before.failedStep = undefined;
      if (this.#storedFinals?.count) before.finals.pass(scope);
    }
  }

  #attempt(value: unknown): MaybePromise<AnyResult> {
    // The caller is the middleware's scope, which holds the signal and the transaction.
    const scope = (this.#latestScope = this.#before.newScope({ caller: currentScope() }));
    if (this.#storedFinals) this.#storedFinals.limit = scope;
    const progress = (this.#latest = this.#fork());
    return after(
      scope.run(this.#runAttempt, [{ link: this.#inner, value, progress }, scope]),
      (result) => {
        if (result.isSuccess()) this.#succeeded.push({ value: result.value, progress });
        return result;
      },
    );
  }

  #fork(): Progress {
    return this.#before.fork(this.#storedFinals ?? this.#before.finals);
  }

  /** An attempt that fails sees to its own outcome, and so does the `undo` of one that has succeeded. */
  #isUnaccountedFor(): boolean {
    const scope = this.#latestScope;
    return scope?.hasFailed === false && !(scope.state === 'ended' && this.#inner.undo);
  }

  /** That whose value the middleware has given, as a hedge may give an earlier one's, or else the latest. */
  #attemptBehind(result: AnyResult | undefined): Progress | undefined {
    if (this.#storedFinals || !result?.isSuccess()) return this.#latest;
    return (
      this.#succeeded.findLast(({ value }) => Object.is(value, result.value))?.progress ??
      this.#latest
    );
  }
}
