// Runs the body once, under one schedule.

import { promised } from '../support/maybe-promise.js';
import { Chooser } from './chooser.js';
import type { Lab } from './lab.js';
import { Scheduler } from './scheduler.js';
import type { Choice } from './search.js';
import { simulationOf } from './simulation.js';
import type { Story } from '../adapters/shared/story.js';
import type { Simulation } from './types.js';
import { World, type Failure } from './world.js';

export type Body = (sim: Simulation) => unknown;

/** How one schedule has gone. */
export interface Trial {
  readonly deviations: readonly string[];
  readonly choices: readonly Choice[];
  /** The first of the deviations that could not be made. */
  readonly missed: string | undefined;
  readonly failure: Failure | undefined;
  readonly story: Story;
  /** Whether the body has made any call, or started any run. */
  readonly hasCalled: boolean;
}

interface Needs {
  /** Faults are tried, so a run that has found a new point is run again. */
  readonly everyPoint?: boolean;
  /** The story is to have the file and line of each point. */
  readonly sites?: boolean;
}

export async function runSchedule(
  body: Body,
  lab: Lab,
  deviations: readonly string[],
  needs: Needs,
): Promise<Trial> {
  const world = new World(lab, needs.sites ?? false);
  const chooser = new Chooser(world, deviations);
  const scheduler = new Scheduler(world, chooser);
  let thrown: Failure['thrown'];
  const ended = promised(() => body(simulationOf(world)))
    .catch((cause: unknown) => (thrown = { cause }))
    .then(() => scheduler.noteBodyEnded(!thrown));

  try {
    await scheduler.run();
  } finally {
    await scheduler.close();
    // The body is let finish, so that its own clean-up runs before the next schedule.
    await ended;
  }
  if (world.hasLearnt && needs.everyPoint) return await runSchedule(body, lab, deviations, needs);

  const failure = world.failure ?? (thrown && !world.isExcused ? { thrown } : undefined);
  const { choices, missed } = chooser;
  return {
    deviations,
    choices,
    missed,
    failure,
    story: world.story,
    hasCalled: world.actorCount > 0,
  };
}
