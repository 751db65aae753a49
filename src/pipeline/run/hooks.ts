// A pipeline's hooks: how they add up, and how they run.

import { expectFunction, expectOptions, misuse } from '../../support/misuse.js';
import { resultIn } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import { ignore, promised, type MaybePromise } from '../../support/maybe-promise.js';
import type { Run } from './step-view.js';

const NAMES = [
  'beforeAll',
  'beforeEach',
  'aroundEach',
  'afterEach',
  'afterSuccess',
  'afterException',
] as const;

type Hook = (...args: unknown[]) => unknown;
type Work = () => MaybePromise<AnyResult>;

/** The hooks of each kind, in the order added. A kind that nobody asked for is absent. */
export type Hooks = Readonly<Partial<Record<(typeof NAMES)[number], readonly Hook[]>>>;

export function withHooks(pipeline: string, hooks: Hooks, given: Record<string, unknown>): Hooks {
  const where = `${pipeline}: hooks()`;
  expectOptions(where, given, NAMES);
  const added = { ...hooks };
  for (const name of NAMES) {
    const hook = given[name];
    if (hook === undefined) continue;
    expectFunction(`${where} option ${name}`, hook, `Write { ${name}: (…) => … }.`);
    added[name] = [...(hooks[name] ?? []), (hook as Hook).bind(given)];
  }
  return added;
}

/** A hook that gives a failure, other than the one it was shown, would have it ignored. */
export async function callHooks(
  pipeline: string,
  hooks: readonly Hook[],
  ...args: unknown[]
): Promise<void> {
  for (const hook of hooks) {
    const given = await hook(...args);
    if (given === args[0] || resultIn(given)?.status !== 'failure') continue;
    throw misuse(
      `${pipeline}: expected a hook only to watch, but it gave a failure.\n` +
        'To stop the pipeline, make the check a step with tap.',
    );
  }
}

export function watchEach(hooks: Hooks): boolean {
  return (hooks.beforeEach ?? hooks.aroundEach ?? hooks.afterEach) !== undefined;
}

/** Does one step's work among its hooks. */
export async function hooked(
  pipeline: string,
  { beforeEach, aroundEach = [], afterEach }: Hooks,
  run: Run,
  work: Work,
): Promise<AnyResult> {
  if (beforeEach) await callHooks(pipeline, beforeEach, run);
  const layer = (inner: Work, hook: Hook) => () => around(pipeline, hook, run, inner);
  const result = await aroundEach.reduceRight(layer, work)();
  if (afterEach) await callHooks(pipeline, afterEach, result, run);
  return result;
}

/** The step's outcome stands, whatever the hook returns or catches, and it is always waited for. */
async function around(pipeline: string, hook: Hook, run: Run, work: Work): Promise<AnyResult> {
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
