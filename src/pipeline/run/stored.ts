// Has middleware that stores a step's outcome, such as `Idempotent` or `checkpoint`, store all that the
// step did to the run. A repeat does not run the step, and must still go on as the first call did.

import { DerivedCommand, wrap } from '../../command/command.js';
import { callableFor } from '../../command/derived.js';
import { asCallable, PLAN, type Callable } from '../../command/protocol.js';
import { wrapPlan } from '../../command/wrapping.js';
import { Result } from '../../result/result.js';
import type { AnyResult } from '../../result/types.js';
import { currentScope } from '../../scope/current.js';
import { RunningStep, type StepSettings } from '../../steps/engine.js';
import { expected } from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import { flatten, type Link } from '../build/definition.js';
import { keepsNoUndo, layersOf, storesValues } from './layers.js';
import type { Progress } from './progress.js';

/** What such middleware gets in place of the value, also of a failure. It is a stored format. */
interface StoredStep {
  readonly value?: unknown;
  readonly finished: boolean;
  readonly failedStep?: string | undefined;
  readonly skipped: string[];
  /** The values of a group's members. Those of taps are typed as optional, and are left out. */
  readonly results: Record<string, unknown>;
  /** Only for a group in which a final step has succeeded. */
  readonly final?: true;
}

/** An exception is stored alone, so the first call must forget what the step did before it. */
const NOTHING_DONE: StoredStep = { finished: false, skipped: [], results: {} };

type Layer = (next: { call(value: unknown): Promise<AnyResult> }, value: unknown) => unknown;

interface Surroundings {
  /** The progress of the call, before the step. */
  readonly before: Progress;
  /** Gives that of the latest attempt at the step. */
  readonly attempt: () => Progress;
  /** The step's undos, which go outside a middleware that keeps none. */
  readonly settings: StepSettings;
}

/** Wraps the step in the link's middleware, with more layers around each that stores. */
export function wrapStep(
  step: Callable,
  link: Link,
  { before, attempt, settings }: Surroundings,
): Callable {
  const { list, anyStores } = layersOf(link);
  if (!anyStores)
    return list.reduceRight((inner, layer) => callableFor(wrapPlan(inner, layer)), step);
  const members = flatten(link.members);

  const pack: Layer = async (next, input) =>
    mapValue(await next.call(input), (value): StoredStep => {
      const { finished, failedStep, skipped = [], results, finals } = attempt();
      const kept = members.filter(({ kind, name }) => kind !== 'tap' && name in results);
      const values = Object.fromEntries(kept.map(({ name }) => [name, results[name]]));
      const final = finals.count > 0 && { final: true as const };
      return { value, finished, failedStep, skipped: [...skipped], results: values, ...final };
    });

  function restore({ value, finished, failedStep, skipped, results, final }: StoredStep): unknown {
    const progress = attempt();
    progress.finals.count = final ? 1 : 0;
    progress.finished = finished;
    progress.failedStep = failedStep;
    progress.skipped = new Set([...(before.skipped ?? []), ...skipped]);
    for (const { name } of members) delete progress.results[name];
    Object.assign(progress.results, results);
    return value;
  }

  const unpack: Layer = async (next, input) => {
    try {
      const result = await next.call(input);
      // A failure of the middleware's own has no value.
      return mapValue(result, (given) =>
        restore(
          result.isFailure() && given === undefined ? NOTHING_DONE : expectStored(link, given),
        ),
      );
    } catch (exception) {
      restore(NOTHING_DONE);
      throw exception;
    }
  };

  const addUndo: Layer = async (next, input) => {
    const step = new RunningStep(currentScope(), settings);
    return step.finish(await step.perform(() => next.call(input)), !attempt().finished);
  };

  const undoAt = link.undo || link.undoIfUnknown ? link.layers.findIndex(keepsNoUndo) : -1;
  return link.layers.reduceRight((inner: Callable, layer, index) => {
    if (!storesValues(layer)) return wrap(inner, layer);
    return wrapAsOne(inner, [...(index === undoAt ? [addUndo] : []), unpack, layer, pack]);
  }, step);
}

function expectStored({ name }: Link, given: unknown): StoredStep {
  // Only `pack` makes a value with this field.
  if (isRecord(given) && Array.isArray(given.skipped)) return given as unknown as StoredStep;
  const where = `${name}: a middleware that stores values`;
  const fix =
    'In a pipeline that value also says what the step did to the run, so store all of it.';
  throw expected(where, 'to give the value of next.call, or a copy of it', given, fix);
}

/** `next.skip` counts the layers that the user wrote, so it passes all of these at once. */
function wrapAsOne(inner: Callable, layers: readonly unknown[]): Callable {
  // Every wrapped command has a plan.
  const plan = layers.reduceRight(wrap, inner)[PLAN]!;
  return asCallable(new DerivedCommand({ ...plan, inner }));
}

/** As `map`, but also for the value of a failure. */
function mapValue(result: AnyResult, change: (value: unknown) => unknown): AnyResult {
  if (result.isSuccess()) return result.map(change);
  return new Result({ status: 'failure', error: result.error, value: change(result.value) });
}
