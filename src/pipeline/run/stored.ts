// Has middleware that stores a step's value, such as `Idempotent` or `checkpoint`, store all that the
// step did to the run. A repeat does not run the step, and must still go on as the first call did.

import type { AnyResult } from '../../result/types.js';
import { STORES_VALUES } from '../../support/command-mark.js';
import { answersEveryKey } from '../../support/objects.js';
import { flatten, type Link } from '../build/definition.js';
import type { Progress } from './progress.js';

/** What such middleware gets in place of the value. It is a stored format. */
interface StoredStep {
  readonly value: unknown;
  readonly finished: boolean;
  readonly skipped: string[];
  /** The values of a group's members. Those of taps are typed as optional, and are left out. */
  readonly results: Record<string, unknown>;
}

type Layer = (next: { call(value: unknown): Promise<AnyResult> }, value: unknown) => unknown;

/** The link's middleware. `attempt` gives the progress of the latest attempt at it. */
export function layersOf(link: Link, attempt: () => Progress): readonly unknown[] {
  if (!link.layers.some(storesValues)) return link.layers;
  const members = flatten(link.members);

  const pack = (value: unknown): StoredStep => {
    const { finished, skipped = [], results } = attempt();
    const kept = members.filter(({ kind, name }) => kind !== 'tap' && name in results);
    const entries = kept.map(({ name }) => [name, results[name]] as const);
    return { value, finished, skipped: [...skipped], results: Object.fromEntries(entries) };
  };
  const unpack = (given: unknown): unknown => {
    // The middleware gives what `pack` gave, or a copy of it.
    const { value, finished, skipped, results } = given as StoredStep;
    const progress = attempt();
    progress.finished = finished;
    progress.skipped = new Set([...(progress.skipped ?? []), ...skipped]);
    for (const { name } of members) delete progress.results[name];
    Object.assign(progress.results, results);
    return value;
  };
  return link.layers.flatMap((layer) =>
    storesValues(layer) ? [mapping(unpack), layer, mapping(pack)] : [layer],
  );
}

function storesValues(layer: unknown): boolean {
  return STORES_VALUES in Object(layer) && !answersEveryKey(Object(layer) as object);
}

function mapping(change: (value: unknown) => unknown): Layer {
  return async (next, value) => (await next.call(value)).map(change);
}
