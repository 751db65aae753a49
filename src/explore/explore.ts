// `explore`: runs a body under each schedule, and reports the first that fails.

import { expectFunction, misuse } from '../support/misuse.js';
import { oneLine } from '../support/text.js';
import { Lab } from './lab.js';
import { ALL_KINDS, readOptions, type Settings } from './options.js';
import { takeOverProcess } from './process/take-over.js';
import { Progress } from './progress.js';
import { failureOf, notRepeatable } from './report.js';
import { runSchedule, type Body, type Trial } from './schedule.js';
import { Search, SEPARATOR } from './search.js';
import type { Exploration, ExploreOptions, Simulation } from './types.js';

/**
 * Runs the body once for each way in which up to two things can go wrong, the fewest first. It rejects
 * with the timeline of the first schedule that fails.
 *
 *     await explore(async (sim) => {
 *       const bank = new FakeBank();
 *       const { status } = await sim.call(new Pay(sim.faulty('bank', bank)), ['o1', 500]);
 *       expect(bank.total).toBe(status === 'success' ? 500 : 0);
 *     });
 */
export async function explore(
  body: (sim: Simulation) => unknown,
  options: ExploreOptions = {},
): Promise<Exploration> {
  expectFunction('explore()', body, 'Write explore(async (sim) => { … }).');
  const settings = readOptions(options);
  const giveBack = takeOverProcess();
  const lab = new Lab(settings.only === undefined ? settings.kinds : ALL_KINDS);
  const progress = new Progress();
  try {
    const schedules = await (settings.only === undefined
      ? searchAll(body, lab, settings, progress)
      : runOnly(body, lab, settings.only));
    if (lab.points.size === 0) throw noPoints();
    return { schedules, points: lab.points.size };
  } finally {
    progress.end();
    await lab.close().finally(giveBack);
  }
}

async function searchAll(
  body: Body,
  lab: Lab,
  settings: Settings,
  progress: Progress,
): Promise<number> {
  const search = new Search(settings.deviations);
  let count = 0;
  for (const schedule of search.schedules()) {
    if (count === settings.maxSchedules) throw tooMany(count, schedule.deviations.length);
    const trial = await runSchedule(body, lab, schedule.deviations, {
      everyPoint: settings.deviations > 0,
      sites: count === 0,
    });
    count++;
    if (!search.record(schedule, trial))
      throw notRepeatable(trial, 'reached other points than it did before');
    if (trial.failure) throw await blame(body, lab, trial, count);
    progress.show(count, search.known, schedule.deviations.length);
  }
  return count;
}

/** If the fault-free run fails now too, what an earlier schedule left behind is to blame, and no fault. */
async function blame(body: Body, lab: Lab, trial: Trial, count: number): Promise<unknown> {
  if (trial.deviations.length === 0) return failureOf(trial, count);
  const plain = await runSchedule(body, lab, [], { sites: true });
  if (plain.failure) return notRepeatable(plain, 'passed with no fault at first, and now fails');
  const withSites = await runSchedule(body, lab, trial.deviations, { sites: true });
  return failureOf(withSites.failure ? withSites : trial, count);
}

async function runOnly(body: Body, lab: Lab, only: string): Promise<number> {
  const trial = await runSchedule(body, lab, only ? only.split(SEPARATOR) : [], {
    everyPoint: only !== '',
    sites: true,
  });
  if (trial.missed !== undefined) {
    throw misuse(
      `explore() option only expected a schedule of this body, but '${oneLine(trial.missed)}' cannot happen in it.\n` +
        'The code may have changed since. Leave only out, and search again.',
    );
  }
  if (trial.failure) throw failureOf(trial, 1);
  return 1;
}

function noPoints(): Error {
  return misuse(
    'explore() expected the body to reach a point where a fault can happen, but it reached none.\n' +
      'Give the command what sim.faulty() or sim.database() returns, and call it with sim.call(). Only asynchronous methods are points.',
  );
}

function tooMany(count: number, deviations: number): Error {
  return new Error(
    `explore() stopped after ${count} schedules, before it had tried all with ${deviations} deviations. None has failed.\n` +
      'Raise maxSchedules, or explore less: fewer deviations or kinds, or a smaller input.',
  );
}
