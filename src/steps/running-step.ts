// The step engine: what happens between the start of a step's work and its result. `this.step` and
// pipelines both run on it. They differ only in how they wait, and in how they leave after a failure.

import { isObserved, observed } from '../observe/observe.js';
import { success } from '../result/result.js';
import { resultIn } from '../result/stand-in.js';
import { tickets } from '../result/ticket.js';
import type { AnyResult } from '../result/types.js';
import { storage } from '../scope/current.js';
import { checkOrigin } from '../scope/origin.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { clock } from '../support/clock.js';
import { isCommand } from '../support/command-mark.js';
import { after, type MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { translateErrors } from './translate.js';
import type { AnyStepOptions } from './types.js';

export class RunningStep {
  readonly #startedAt = clock.now;

  constructor(
    readonly scope: SharedScope,
    readonly options: AnyStepOptions | undefined,
  ) {}

  /** Runs the work, and gives its outcome: a value, a result, or a promise of either. */
  start(work: () => unknown): unknown {
    const { scope, options } = this;
    const translates = options?.mapError ?? options?.catch;
    if (!translates && !isObserved()) return work();

    // Observers see the step's own result, after `mapError` and `catch`.
    const toResult = (outcome: unknown): AnyResult => this.#read(outcome) ?? success(outcome);
    const run = (): MaybePromise<AnyResult> =>
      translates ? translateErrors(scope, options!, work, toResult) : after(work(), toResult);
    return observed('aroundStep', { name: options?.name }, run);
  }

  /**
   * Takes the outcome once it has settled: it takes over the undos that a result carries, and after a
   * success adds the step's own. It gives the result, or `undefined` for a plain value, since to make
   * a result for each step would be slow.
   */
  finish(outcome: unknown): AnyResult | undefined {
    const { scope, options } = this;
    const result = this.#read(outcome);
    if (options?.undo && result?.status !== 'failure') {
      scope.addUndo(options.undo, result ? result.value : outcome);
    }
    const ticket = result && tickets.get(result);
    if (ticket) {
      const context = storage.getStore()?.context;
      checkOrigin(scope, ticket, { context, startedAt: this.#startedAt, trustShared: false });
    }
    return result;
  }

  /** The misuse of a step that gave a command in place of its result. */
  neverCalled(command: string): Error {
    return misuse(
      `${this.scope.name}: step() received the command ${command}, which was never called.\n` +
        'Write this.step(() => command.call(…)).',
    );
  }

  #read(outcome: unknown): AnyResult | undefined {
    const result = resultIn(outcome);
    if (result) return this.scope.takeOver(result);
    if (isCommand(outcome)) throw this.neverCalled(outcome.commandName);
    return undefined;
  }
}
