// The step engine: what happens between the start of a step's work and its result. `this.step` and
// pipelines both run on it. They differ only in how they wait, and in how they leave after a failure.

import { isObserved, observed } from '../observe/observe.js';
import { clock } from '../result/clock.js';
import { success } from '../result/result.js';
import { resultIn } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../scope/command-mark.js';
import { checkOrigin } from '../scope/origin.js';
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

/** Runs the work, and gives its outcome: a value, a result, or a promise of either. */
export function startStep(
  scope: SharedScope,
  work: () => unknown,
  settings?: StepSettings,
): unknown {
  if (settings?.undo) expectRoomForStep();
  const isPlain = !settings?.mapError && !settings?.catch && !isObserved();
  return isPlain ? work() : startWatched(scope, work, settings ?? {});
}

/**
 * Takes the outcome once it has settled: it takes over the undos that a result carries, and after a
 * success adds the step's own. `startedAt` is what `clock` said before the work began.
 *
 * It gives the result, or `undefined` for a plain value, since to make a result for each would be slow.
 */
export function finishStep(
  scope: SharedScope,
  outcome: unknown,
  startedAt: number,
  settings?: StepSettings,
): AnyResult | undefined {
  const result = resultOf(scope, outcome, settings);
  if (result) scope.takeOver(result);
  if (settings?.undo && result?.status !== 'failure') {
    scope.addUndo(settings.undo, result ? result.value : outcome);
  }
  if (result && clock.lastTicketAt > startedAt) checkOrigin(scope, result, startedAt, 'step');
  return result;
}

/** The misuse of a step that got a command in place of its result. */
export function neverCalled(scope: SharedScope, command: string, settings?: StepSettings): Error {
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
  if (isCommand(work.prototype)) throw neverCalled(scope, work.name);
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
  if (!result && isCommand(outcome)) throw neverCalled(scope, outcome.commandName, settings);
  return result;
}
