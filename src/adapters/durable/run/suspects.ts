// Finds the run that kills its process, and spares those that have only died beside it.

import { deferred } from '../../../support/maybe-promise.js';
import type { Entry } from '../stored/format.js';
import { atMost } from './deadline.js';

/** How many processes in a row may die on a run that makes no progress: until it is a suspect, and until it is parked. */
const DEATHS = { suspect: 2, guilty: 5 };

/** A suspect's checkpoint may be slow, or wait for another suspect. */
const LONGEST_TURN_MS = 60_000;

/** The suspects of one process take turns, each until it has made progress. */
export class Suspects {
  #last: Promise<void> = Promise.resolve();

  /** Resolves when the run may begin. `cleared` resolves when it has made progress, or has stopped. */
  turnFor(history: readonly Entry[], cleared: Promise<unknown>): Promise<void> | undefined {
    if (deathsIn(history) < DEATHS.suspect || keepsKilling(history)) return undefined;
    const [turn, ended] = [this.#last, deferred()];
    this.#last = ended.promise;
    void turn.then(() => atMost(LONGEST_TURN_MS, cleared)).then(ended.resolve);
    return turn;
  }
}

export function keepsKilling(history: readonly Entry[]): boolean {
  return deathsIn(history) >= DEATHS.guilty;
}

/** Each `began` with nothing after it is a process that stopped without a word. */
function deathsIn(history: readonly Entry[]): number {
  return history.length - 1 - history.findLastIndex(({ type }) => type !== 'began');
}

export const KEEPS_KILLING =
  `The run may be killing its process: ${DEATHS.guilty} in a row took it over and died before it made progress.\n` +
  'Look for a crash, or a lack of memory, in its next checkpoint. Then resume the run.';
