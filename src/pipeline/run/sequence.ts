// Runs the steps of a pipeline or a group, one after another.

import { success } from '../../result/frozen-result.js';
import { resultIn } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { RunningStep } from '../../steps/engine.js';
import { isThenable } from '../../support/maybe-promise.js';
import { expected } from '../../support/misuse.js';
import type { Link } from '../build/definition.js';
import { addEntry, addSkipped } from '../report/report.js';
import { callAction, finishLink, hasOptions, runWithOptions, stepSettings } from './options.js';
import type { Progress } from './progress.js';
import { RunView } from './run-view.js';

/**
 * The body of `scope`. It awaits each step and returns a failure, so unlike `this.step` it needs the
 * scope neither to track a promise nor to throw a sentinel.
 */
export async function runLinks(
  links: readonly Link[],
  value: unknown,
  progress: Progress,
  scope: SharedScope,
): Promise<AnyResult> {
  for (const link of links) {
    const { name, condition } = link;
    if (progress.finished) {
      if (progress.entries) addSkipped(progress.entries, link);
      continue;
    }
    scope.admit();
    progress.position = link.index;
    let outcome, result;
    try {
      const skipped =
        progress.skipped?.has(name) ||
        (condition &&
          !asBoolean(await condition(value, new RunView(progress, scope, name)), name, scope));
      if (skipped) {
        if (progress.entries) addSkipped(progress.entries, link);
        continue;
      }
      // The call may have been cancelled while the condition was awaited.
      if (condition) scope.admit();

      // Where a step has options, it adds its undo inside them.
      const isBare = !hasOptions(link, progress);
      const settings = isBare ? stepSettings(link, progress) : { name, inPipeline: true };
      const step = new RunningStep(scope, settings);
      outcome = step.start(workOf(isBare, link, value, progress, scope));
      if (isThenable(outcome)) outcome = await outcome;
      result = finishLink(step, outcome, name, progress);
    } catch (exception) {
      progress.failedStep ??= name;
      if (progress.entries?.has(name) === false) addEntry(progress.entries, name, 'failure');
      throw exception;
    }
    if (result?.status === 'failure') {
      progress.failedStep ??= name;
      return result;
    }
    const given = result ? result.value : outcome;
    if (!progress.finished) progress.results[name] = given;
    if (link.kind !== 'tap' || progress.finished) value = given;
  }
  return success(value);
}

function workOf(
  isBare: boolean,
  link: Link,
  value: unknown,
  progress: Progress,
  scope: SharedScope,
): () => unknown {
  return isBare
    ? () => callAction(link, value, progress, scope)
    : () => runWithOptions({ link, value, progress, runLinks }, scope);
}

/** A result is truthy even if it is a failure, so it is no answer to an `if`. */
function asBoolean(answer: unknown, step: string, scope: SharedScope): boolean {
  if (!resultIn(answer)) return Boolean(answer);
  const fix = 'Read the result with isSuccess(), or make it a step.';
  throw expected(`${scope.name}: the if of ${JSON.stringify(step)}`, 'a boolean', answer, fix);
}
