// What may stand around one step. From the outside in: hooks, the report, `recover`, `final`, `wrap`,
// and then the step with its undos, or the members of a group.

import { success } from '../../result/frozen-result.js';
import type { AnyResult } from '../../result/types.js';
import { currentScope, runInScope } from '../../scope/current.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { RunningStep, type StepSettings } from '../../steps/engine.js';
import { expectMayBeFinal } from '../../steps/final.js';
import { after, type MaybePromise } from '../../support/maybe-promise.js';
import type { Action, Link } from '../build/definition.js';
import { addEntry, timed } from '../report/report.js';
import { amongHooks, hasStepHooks } from './hooks.js';
import type { Progress } from './progress.js';
import { acceptFinish, expectNoneForgotten, RunView } from './run-view.js';
import { WrappedStep } from './wrapped-step.js';

/** A step or a group that is about to run. */
interface Turn {
  readonly link: Link;
  /** The value of the step before. */
  readonly value: unknown;
  readonly progress: Progress;
  /** Runs the members of a group. */
  readonly runLinks: (
    links: readonly Link[],
    value: unknown,
    progress: Progress,
    scope: SharedScope,
  ) => Promise<AnyResult>;
}

/** Whether there is more to do than to call the step's function and add its undo. */
export function hasOptions(
  { action, recover, final, layers }: Link,
  { entries, definition }: Progress,
): boolean {
  return (
    !action ||
    !!recover ||
    final ||
    layers.length > 0 ||
    !!entries ||
    hasStepHooks(definition.hooks)
  );
}

export function runWithOptions(turn: Turn, scope: SharedScope): MaybePromise<AnyResult> {
  const { link, progress } = turn;
  const { hooks } = progress.definition;
  if (!hasStepHooks(hooks)) return withReport(turn, scope);

  const proceed = (): MaybePromise<AnyResult> => {
    scope.admit();
    // The undos are taken over at once, so that they run if a hook then throws.
    return after(scope.join(withReport(turn, scope)), (result) => {
      progress.position = link.end;
      return result;
    });
  };
  const view = new RunView(progress, scope, link.name);
  return amongHooks(scope.name, hooks, view, () => runInScope(scope, proceed));
}

function withReport(turn: Turn, scope: SharedScope): MaybePromise<AnyResult> {
  const { link, progress } = turn;
  if (!progress.entries) return withRecover(turn, scope);
  const entry = addEntry(progress.entries, link.name, 'failure');
  const [undosBefore, finalsBefore] = [scope.undoCount, progress.finals.count];
  return timed(
    entry,
    () => withRecover(turn, scope),
    (result) => {
      scope.takeOver(result);
      const gainedUndos =
        scope.undoCount !== (progress.finals.count > finalsBefore ? 0 : undosBefore);
      if (gainedUndos && result.isSuccess())
        scope.addUndo(() => void (entry.status = 'undone'), undefined);
    },
  );
}

function withRecover(turn: Turn, scope: SharedScope): MaybePromise<AnyResult> {
  const { link, progress } = turn;
  const { name, recover } = link;
  if (!recover) return withFinal(turn, scope);

  // The step gets a scope of its own, so that its undos have run before `recover` sees the failure.
  const inner = progress.newScope({
    caller: scope,
    catchExceptions: progress.definition.catchExceptions,
  });
  return after(inner.run(withFinal, [turn, inner]), async (result) => {
    if (result.isSuccess()) return result;
    progress.failedStep = name;
    const recovered = await callRecover(recover, result, progress, scope, name);
    if (recovered.isSuccess()) progress.failedStep = undefined;
    return recovered;
  });
}

/** Gives a failure to the `recover` of a step, or of the whole pipeline, and gives what it makes of it. */
export async function callRecover(
  recover: Action,
  failure: AnyResult,
  progress: Progress,
  scope: SharedScope,
  step?: string,
): Promise<AnyResult> {
  progress.halting = progress.finished = false;
  progress.finishing = undefined;
  const outcome = recover(failure, new RunView(progress, scope, step, true));
  // Joining makes a success of a plain value, which must not pass for what `run.finish` gave.
  const result = await scope.join(
    after(outcome, (given) => (acceptFinish(progress, given), given)),
  );
  if (result.isSuccess()) expectNoneForgotten(progress, step ?? 'recover');
  return result;
}

function withFinal(turn: Turn, scope: SharedScope): MaybePromise<AnyResult> {
  if (!turn.link.final) return withMiddleware(turn, scope);
  expectMayBeFinal(scope);
  return after(withMiddleware(turn, scope), (result) => {
    scope.takeOver(result);
    if (result.isSuccess()) turn.progress.finals.pass(scope);
    return result;
  });
}

function withMiddleware(turn: Turn, scope: SharedScope): MaybePromise<AnyResult> {
  const { link, value, progress } = turn;
  if (link.layers.length === 0) return stepOrGroup(turn, scope);
  const wrapped = new WrappedStep(link, stepSettings(link, progress), progress, (attempt, own) =>
    stepOrGroup({ ...turn, ...attempt }, own),
  );
  return wrapped.run(value, scope);
}

function stepOrGroup(
  { link, value, progress, runLinks }: Turn,
  scope: SharedScope,
): MaybePromise<AnyResult> {
  if (link.kind === 'group') {
    const inner = progress.newScope({ caller: scope });
    return inner.run(runLinks, [link.members, value, progress, inner]);
  }
  const step = new RunningStep(scope, stepSettings(link, progress));
  return after(
    step.perform(() => callAction(link, value, progress, scope)),
    (outcome) => finishLink(step, outcome, link.name, progress) ?? success(outcome),
  );
}

/** Finishes a step that may have called `run.halt` or `run.finish`. */
export function finishLink(
  step: RunningStep,
  outcome: unknown,
  name: string,
  progress: Progress,
): AnyResult | undefined {
  // The value of `run.finish` is not the step's own, so its `undo` would not know what to do with it.
  const result = step.finish(outcome, !acceptFinish(progress, outcome));
  if (result?.status !== 'failure') expectNoneForgotten(progress, name);
  return result;
}

/** Calls the function of a link that is no group. */
export function callAction(
  { action, name }: Link,
  value: unknown,
  progress: Progress,
  scope: SharedScope,
): unknown {
  return action!(value, new RunView(progress, scope, name, true));
}

export function stepSettings(
  { name, undo, undoIfUnknown }: Link,
  progress: Progress,
): StepSettings {
  return {
    name,
    inPipeline: true,
    undo: undo && withRunView(undo, progress, name),
    undoIfUnknown: undoIfUnknown && withRunView(undoIfUnknown, progress, name),
  };
}

/** An undo runs in a scope of its own, whose signal is not aborted. */
function withRunView(undo: Action, progress: Progress, name: string): (value: unknown) => unknown {
  return (value) => undo(value, new RunView(progress, currentScope(), name));
}
