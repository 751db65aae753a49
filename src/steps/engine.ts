// The step engine: what happens between the start of a step's work and its result. `this.step` and
// pipelines both run on it. They differ only in how they wait, and in how they leave after a failure.

import { isObserved, observed } from '../observe/observe.js';
import { success } from '../result/frozen-result.js';
import { resultIn } from '../result/stand-in.js';
import { forgetters, type Forget } from '../result/stored.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../scope/command-mark.js';
import { environment } from '../scope/environment.js';
import { checkOrigin, now } from '../scope/origin.js';
import type { SharedScope } from '../scope/shared-scope.js';
import { expectRoomForStep } from '../scope/stack-room.js';
import { after, type MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { dropUndos, expectMayBeFinal } from './final.js';
import { translateErrors } from './translate.js';
import type { AnyStepOptions } from './types.js';
import { undoingIfUnknown } from './unknown-outcome.js';

export interface StepSettings extends AnyStepOptions {
  /** Whether the step is a pipeline's, for which a message suggests another fix. */
  inPipeline?: boolean;
}

const NO_SETTINGS: StepSettings = {};

/** One step, from just before its work until its outcome is taken. */
export class RunningStep {
  readonly #scope: SharedScope;
  readonly #settings: StepSettings | undefined;
  readonly #startedAt = now();
  #forget: readonly Forget[] | undefined;
  #databaseUsesBefore = 0;

  constructor(scope: SharedScope, settings?: StepSettings) {
    this.#scope = scope;
    this.#settings = settings;
  }

  /**
   * Runs the work, and gives its outcome: a value, a result, or a promise of either. `hasBegun` says
   * that the function only hands over what earlier work gave.
   */
  start(work: () => unknown, hasBegun = false): unknown {
    const scope = this.#scope;
    const settings = this.#settings ?? NO_SETTINGS;
    // A class throws when it is called, which no option must take for an exception of the work.
    if (isCommand(work.prototype)) throw uncalledCommand(scope, work.name);
    if (settings.final) expectMayBeFinal(scope);
    if (!settings.mapError && !settings.catch && !isObserved()) return this.perform(work, hasBegun);
    return startWatched(scope, this.perform.bind(this, work, hasBegun), settings);
  }

  /** As `start`, for a step that observers have already been told of. */
  perform(work: () => unknown, hasBegun = false): unknown {
    const settings = this.#settings;
    if (!settings?.undo && !settings?.undoIfUnknown) return work();
    return this.#performUndoable(work, hasBegun, settings);
  }

  #performUndoable(work: () => unknown, hasBegun: boolean, settings: StepSettings): unknown {
    const { undoIfUnknown, inPipeline } = settings;
    expectRoomForStep();
    this.#databaseUsesBefore = this.#scope.databaseUses?.[hasBegun ? 'atLastStep' : 'all'] ?? 0;
    const undoable = environment().watchUndoable(this.#scope.name);
    const forget = (this.#forget = undoable && [undoable.forget]);
    const run = undoable && !hasBegun ? () => undoable.run(work) : work;
    if (!undoIfUnknown) return run();
    return undoingIfUnknown(this.#scope, run, { undo: undoIfUnknown, forget, mayWait: inPipeline });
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
    const result = takeOutcome(scope, outcome, settings);
    const hasSucceeded = result?.status !== 'failure';
    const uses = scope.databaseUses;
    if (settings?.undo && isOwnValue && hasSucceeded) {
      const stored = result && forgetters.get(result);
      const forget = stored ? [...stored, ...(this.#forget ?? [])] : this.#forget;
      const usedDatabase = uses && uses.all > this.#databaseUsesBefore;
      scope.addUndo(settings.undo, result ? result.value : outcome, { usedDatabase, forget });
    }
    if (result) checkOrigin(scope, result, this.#startedAt, 'step');
    if (settings?.final && hasSucceeded) dropUndos(scope);
    return result;
  }
}

/** `finish` for a step without options, which needs no `RunningStep`. */
export function finishPlain(
  scope: SharedScope,
  outcome: unknown,
  startedAt: number,
): AnyResult | undefined {
  const result = takeOutcome(scope, outcome);
  if (result) checkOrigin(scope, result, startedAt, 'step');
  return result;
}

function takeOutcome(
  scope: SharedScope,
  outcome: unknown,
  settings?: StepSettings,
): AnyResult | undefined {
  const result = resultOf(scope, outcome, settings);
  if (result) scope.takeOver(result);
  const uses = scope.databaseUses;
  if (uses) uses.atLastStep = uses.all;
  return result;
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
