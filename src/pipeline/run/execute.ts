// One call of a pipeline: its steps, and then whatever is to follow a failure or an exception.

import { observed } from '../../observe/observe.js';
import { UncaughtException } from '../../result/errors.js';
import type { AnyResult } from '../../result/types.js';
import { isUncatchable } from '../../scope/exceptions.js';
import { isStepSentinel } from '../../scope/sentinel.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { addEntry, fillFailures, timed } from '../report/report.js';
import { callAfterHooks, callBeforeHooks, runEvery, type Task } from './hooks.js';
import { callRecover } from './options.js';
import type { Progress } from './progress.js';
import { RunView } from './run-view.js';
import { runLinks } from './sequence.js';

/** The body of the pipeline's scope. */
export function execute(
  value: unknown,
  progress: Progress,
  scope: SharedScope,
): Promise<AnyResult> {
  const { hooks, handlers, recoveries } = progress.definition;
  const handlesFailure = handlers.length + recoveries.length > 0 || hooks.afterException;
  return (handlesFailure || progress.entries ? runWithHandlers : runSteps)(value, progress, scope);
}

function runSteps(value: unknown, progress: Progress, scope: SharedScope): Promise<AnyResult> {
  const { chain, hooks } = progress.definition;
  const { beforeAll, afterSuccess } = hooks;
  if (!beforeAll && !afterSuccess) return runLinks(chain.links, value, progress, scope);
  return (async () => {
    if (beforeAll) await callBeforeHooks(scope.name, beforeAll, new RunView(progress, scope));
    const result = await runLinks(chain.links, value, progress, scope);
    progress.position = Infinity;
    if (afterSuccess && result.isSuccess()) {
      await callAfterHooks(scope.name, afterSuccess, result, new RunView(progress, scope));
    }
    return result;
  })();
}

/** The steps get a scope of their own, so that their undos have run before a handler does. */
async function runWithHandlers(
  value: unknown,
  progress: Progress,
  scope: SharedScope,
): Promise<AnyResult> {
  const { catchExceptions, recoveries } = progress.definition;
  const inner = progress.newScope({ caller: scope, catchExceptions });
  let result: AnyResult;
  try {
    result = await inner.run(runSteps, [value, progress, inner]);
  } catch (exception) {
    // A sentinel is the failure of an outer call, on its way there.
    if (isStepSentinel(exception)) throw exception;
    // A hook that throws replaces the exception, but it must not hide misuse or a failed undo.
    if (isUncatchable(exception)) scope.record(exception);
    progress.position = Infinity;
    await runEvery(exceptionHooks(exception, progress, scope));
    throw exception;
  }
  if (result.isSuccess()) return result;

  progress.position = Infinity;
  if (progress.entries) fillFailures(progress.entries, result);
  const caught = catchExceptions && result.error instanceof UncaughtException && result.error;
  await runEvery([
    ...(caught ? exceptionHooks(caught.cause, progress, scope) : []),
    ...failureHandlers(result, progress, scope),
  ]);
  for (const recover of recoveries) {
    if (result.isFailure()) result = await callRecover(recover, result, progress, scope);
  }
  return result;
}

function exceptionHooks(exception: unknown, progress: Progress, scope: SharedScope): Task[] {
  const hooks = progress.definition.hooks.afterException ?? [];
  // Misuse here would hide the exception, so what these hooks return is not checked.
  return hooks.map(
    (hook) => () => runUncancellable((run) => hook(exception, run), progress, scope),
  );
}

function failureHandlers(failure: AnyResult, progress: Progress, scope: SharedScope): Task[] {
  const { entries, definition } = progress;
  return definition.handlers.map(({ name, action }) => () => {
    const work = () => runUncancellable((run) => action(failure, run), progress, scope, name);
    return observed('aroundStep', { name }, () =>
      entries ? timed(addEntry(entries, name, 'failure'), work) : work(),
    );
  });
}

/** Like an undo, what follows a failure must be able to call commands after a cancellation. */
async function runUncancellable(
  work: (run: RunView) => unknown,
  progress: Progress,
  caller: SharedScope,
  name?: string,
): Promise<AnyResult> {
  const scope = progress.newScope({ caller, signal: null });
  return await scope.run(work, [new RunView(progress, scope, name)]);
}
