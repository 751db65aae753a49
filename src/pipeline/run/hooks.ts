// Runs a pipeline's hooks.

import { resultIn } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import { winner, type Thrown } from '../../scope/exceptions.js';
import { ignore, promised, type MaybePromise } from '../../support/maybe-promise.js';
import { misuse } from '../../support/misuse.js';
import { warn } from '../../support/warn.js';
import type { Hook, Hooks } from '../build/definition.js';
import type { RunView } from './run-view.js';

type Work = () => MaybePromise<AnyResult>;
export type Task = () => unknown;

export function hasStepHooks(hooks: Hooks): boolean {
  return (hooks.beforeEach ?? hooks.aroundEach ?? hooks.afterEach) !== undefined;
}

/** Does one step's work among its hooks. */
export async function amongHooks(
  pipeline: string,
  { beforeEach, aroundEach = [], afterEach }: Hooks,
  run: RunView,
  work: Work,
): Promise<AnyResult> {
  if (beforeEach) await callBeforeHooks(pipeline, beforeEach, run);
  const layer = (inner: Work, hook: Hook) => () => callAroundHook(pipeline, hook, run, inner);
  const result = await aroundEach.reduceRight(layer, work)();
  if (afterEach) await callAfterHooks(pipeline, afterEach, result, run);
  return result;
}

/** The first that throws stops the others, as it stops the work. */
export async function callBeforeHooks(
  pipeline: string,
  hooks: readonly Hook[],
  run: RunView,
): Promise<void> {
  for (const hook of hooks) expectNoFailure(pipeline, await hook(run));
}

export function callAfterHooks(
  pipeline: string,
  hooks: readonly Hook[],
  result: AnyResult,
  run: RunView,
): Promise<void> {
  return runEvery(
    hooks.map((hook) => async () => {
      const given = await hook(result, run);
      if (given !== result) expectNoFailure(pipeline, given);
    }),
  );
}

/**
 * Runs each task, also after one has thrown, since a later one may release something. It then throws
 * the exception that wins, and the others become warnings.
 */
export async function runEvery(tasks: readonly Task[]): Promise<void> {
  const exceptions: unknown[] = [];
  for (const task of tasks) {
    try {
      await task();
    } catch (exception) {
      exceptions.push(exception);
    }
  }
  const thrown = exceptions.reduce<Thrown | undefined>(winner, undefined);
  if (!thrown) return;
  for (const other of exceptions) if (other !== thrown.cause) warn('A hook or a handler', other);
  throw thrown.cause;
}

/** A failure that a hook gives would be ignored. */
function expectNoFailure(pipeline: string, given: unknown): void {
  if (resultIn(given)?.status !== 'failure') return;
  throw misuse(
    `${pipeline}: expected a hook only to watch, but it gave a failure.\n` +
      'To stop the pipeline, make the check a step with tap.',
  );
}

/** The step's outcome stands, whatever the hook returns or catches, and it is always waited for. */
async function callAroundHook(
  pipeline: string,
  hook: Hook,
  run: RunView,
  work: Work,
): Promise<AnyResult> {
  let outcome: Promise<AnyResult> | undefined;
  let open = true;
  const mistake = (happened: string): Error =>
    misuse(
      `${pipeline}: expected aroundEach to call proceed() once for ${JSON.stringify(run.step)}, but it ${happened}.\n` +
        'Write (run, proceed) => proceed(). To leave a step out, use if; to repeat it, use wrap.',
    );
  const proceed = (): Promise<AnyResult> => {
    if (!open) throw mistake(outcome ? 'called it again' : 'called it after it had ended');
    open = false;
    outcome = promised(work);
    outcome.catch(ignore);
    return outcome;
  };
  try {
    await hook(run, proceed);
  } finally {
    open = false;
    await outcome?.catch(ignore);
  }
  if (!outcome) throw mistake('never did');
  return outcome;
}
