// One call of a pipeline: its steps, and then whatever is to follow a failure or an exception.

import { UncaughtException } from '../../result/errors.js';
import type { AnyResult } from '../../result/types.js';
import { observed } from '../../observe/observe.js';
import type { Scope } from '../../scope/scope.js';
import { isStepSentinel } from '../../scope/sentinel.js';
import { callHooks } from './hooks.js';
import type { Progress } from './progress.js';
import { enter, enterFailure, timed } from '../report/report.js';
import { Run } from './step-view.js';
import { recoverWith, runLinks, scopeIn } from './sequence.js';

/** The body of the pipeline's scope. */
export function execute(value: unknown, progress: Progress, scope: Scope): Promise<AnyResult> {
  const { hooks, handlers, recoveries } = progress.definition;
  const followed = handlers.length + recoveries.length > 0 || hooks.afterException;
  return (followed || progress.entries ? withHandlers : runAll)(value, progress, scope);
}

function runAll(value: unknown, progress: Progress, scope: Scope): Promise<AnyResult> {
  const { chain, hooks } = progress.definition;
  const { beforeAll, afterSuccess } = hooks;
  if (!beforeAll && !afterSuccess) return runLinks(chain.links, value, progress, scope);
  return (async () => {
    if (beforeAll) await callHooks(scope.name, beforeAll, new Run(progress, scope));
    const result = await runLinks(chain.links, value, progress, scope);
    progress.position = Infinity;
    if (afterSuccess && result.isSuccess())
      await callHooks(scope.name, afterSuccess, result, new Run(progress, scope));
    return result;
  })();
}

/** The steps get a scope of their own, which has rolled back before a handler runs. */
async function withHandlers(value: unknown, progress: Progress, scope: Scope): Promise<AnyResult> {
  const { catchExceptions, recoveries } = progress.definition;
  const inner = scopeIn(scope, progress, catchExceptions);
  let result: AnyResult;
  try {
    result = await inner.run(runAll, [value, progress, inner]);
  } catch (exception) {
    // A sentinel is the failure of an outer call, on its way there.
    if (!isStepSentinel(exception)) await afterException(exception, progress, scope);
    throw exception;
  }
  if (result.isSuccess()) return result;

  if (progress.entries) enterFailure(progress.entries, result);
  if (catchExceptions && result.error instanceof UncaughtException) {
    await afterException(result.error.cause, progress, scope);
  }
  await onFailure(result, progress, scope);
  for (const recover of recoveries) {
    if (result.isFailure()) result = await recoverWith(recover, result, progress, scope);
  }
  return result;
}

async function afterException(exception: unknown, progress: Progress, scope: Scope): Promise<void> {
  progress.position = Infinity;
  const hooks = progress.definition.hooks.afterException;
  if (!hooks) return;
  const inner = aftermath(scope, progress);
  const run = new Run(progress, inner);
  // Misuse here would hide the exception, so what these hooks return is not checked.
  await inner.run(async () => {
    for (const hook of hooks) await hook(exception, run);
  });
}

async function onFailure(failure: AnyResult, progress: Progress, scope: Scope): Promise<void> {
  progress.position = Infinity;
  const { entries, definition } = progress;
  for (const { name, action } of definition.handlers) {
    const work = () => {
      const inner = aftermath(scope, progress);
      return inner.run(() => action(failure, new Run(progress, inner, name)));
    };
    await observed('aroundStep', { name }, () =>
      entries ? timed(enter(entries, name, 'failure'), work) : work(),
    );
  }
}

/** Like an undo, what follows a failure must be able to call commands after a cancellation. */
function aftermath(outer: Scope, progress: Progress): Scope {
  const scope = scopeIn(outer, progress);
  scope.signal = undefined;
  return scope;
}
