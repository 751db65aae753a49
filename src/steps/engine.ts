// The step engine: what happens between the start of a step's work and its result. `this.step` and
// pipelines both run on it. They differ only in how they wait, and in how they leave after a failure.

import { isObserved, observed } from '../observe/observe.js';
import { success } from '../result/frozen-result.js';
import { resultIn } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../scope/command-mark.js';
import { checkOrigin, now } from '../scope/origin.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { expectRoomForStep } from '../scope/stack-room.js';
import { after, type MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { translateErrors } from './translate.js';
import type { AnyStepOptions } from './types.js';

export interface StepSettings extends AnyStepOptions {
  /** Whether the step is a pipeline's, for which a message suggests another fix. */
  inPipeline?: boolean;
}

/** One step, from just before its work until its outcome is taken. */
export class RunningStep {
  readonly #scope: SharedScope;
  readonly #settings: StepSettings | undefined;
  readonly #startedAt = now();

  constructor(scope: SharedScope, settings?: StepSettings) {
    this.#scope = scope;
    this.#settings = settings;
  }

  /** Runs the work, and gives its outcome: a value, a result, or a promise of either. */
  start(work: () => unknown): unknown {
    const settings = this.#settings;
    if (settings?.undo) expectRoomForStep();
    const isPlain = !settings?.mapError && !settings?.catch && !isObserved();
    return isPlain ? work() : startWatched(this.#scope, work, settings ?? {});
  }

  /**
   * Takes the outcome once it has settled: it takes over the undos that a result carries, and after a
   * success adds the step's own, unless the value is not the step's.
   *
   * It gives the result, or `undefined` for a plain value, since to make a result for each would be slow.
   */
  finish(outcome: unknown, isOwnValue = true): AnyResult | undefined {
    const scope = this.#scope;
    const settings = this.#settings;
    const result = resultOf(scope, outcome, settings);
    if (result) scope.takeOver(result);
    if (settings?.undo && isOwnValue && result?.status !== 'failure') {
      scope.addUndo(settings.undo, result ? result.value : outcome);
    }
    if (result) checkOrigin(scope, result, this.#startedAt, 'step');
    return result;
  }
}

/** The misuse of a step that got a command in place of its result. */
export function uncalledCommand(
  scope: SharedScope,
  command: string,
  settings?: StepSettings,
): Error {
  const [what, fix] = settings?.inPipeline
    ? [
        `the step ${JSON.stringify(settings.name)} returned`,
        'Return command.call(…), or pass the command itself as the step.',
      ]
    : ['step() received', 'Write this.step(() => command.call(…)).'];
  return misuse(`${scope.name}: ${what} the command ${command}, which was never called.\n${fix}`);
}

/** Observers see the step's own result, after `mapError` and `catch`. */
function startWatched(
  scope: SharedScope,
  work: () => unknown,
  settings: StepSettings,
): MaybePromise<AnyResult> {
  // A class throws when it is called, which `catch` must not take for an exception of the work.
  if (isCommand(work.prototype)) throw uncalledCommand(scope, work.name);
  const toResult = (outcome: unknown): AnyResult =>
    scope.takeOver(resultOf(scope, outcome, settings) ?? success(outcome));
  const translates = settings.mapError ?? settings.catch;
  return observed('aroundStep', { name: settings.name }, () =>
    translates ? translateErrors(scope, settings, work, toResult) : after(work(), toResult),
  );
}

function resultOf(
  scope: SharedScope,
  outcome: unknown,
  settings?: StepSettings,
): AnyResult | undefined {
  const result = resultIn(outcome);
  if (!result && isCommand(outcome)) throw uncalledCommand(scope, outcome.commandName, settings);
  return result;
}
