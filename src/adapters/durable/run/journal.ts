// The entries of one run, in the order in which they happened.
//
// DBOS numbers the steps of a workflow as they start, while a replay needs the order in which calls
// finished. So a call does its work first, and only its entry is a step. One step is written at a
// time, and holds all the entries that were waiting, so the history never has a gap.

import { after, ignore, type MaybePromise } from '../../../support/maybe-promise.js';
import type { Entry } from '../stored/format.js';

/** The run's next step in DBOS: it gives what is stored there, or else stores what `make` gives. */
export type NextStep = (make: () => MaybePromise<Entry[]>) => Promise<Entry[]>;

/** An entry may take a megabyte. */
const ENTRIES_PER_STEP = 32;

/** Another process has written the run's next step, so it has taken the run over. */
export class Overtaken extends Error {}

export class Journal {
  readonly #nextStep: NextStep;
  /** The entries of the last step, until its write begins. */
  #gathering: Entry[] | undefined;
  #endsInBegan = false;
  #last: Promise<void> = Promise.resolve();

  constructor(nextStep: NextStep) {
    this.#nextStep = nextStep;
  }

  /** Gives the entries so far, and adds a `began` after them once `mayBegin` has resolved. */
  async open(mayBegin: (history: readonly Entry[]) => MaybePromise<void>): Promise<Entry[]> {
    const history: Entry[] = [];
    for (let atEnd = false; !atEnd;) {
      const entries = await this.#nextStep(
        () => ((atEnd = true), after(mayBegin(history), (): Entry[] => [{ type: 'began' }])),
      );
      if (!atEnd) history.push(...entries);
    }
    this.#endsInBegan = true;
    return history;
  }

  /** DBOS refuses the write unless this process still owns the run. After that, every write fails. */
  append(entry: Entry): Promise<void> {
    if (!this.#gathering || this.#gathering.length === ENTRIES_PER_STEP) {
      const entries: Entry[] = (this.#gathering = []);
      this.#last = this.#last.then(() => this.#write(entries));
    }
    this.#gathering.push(entry);
    this.#endsInBegan = false;
    return this.#last;
  }

  /** Notes that the run is not to blame if this process ends now. */
  async rest(): Promise<void> {
    if (this.#endsInBegan) await this.append({ type: 'rested' });
  }

  /** Resolves when no write is left, whether or not they succeeded. */
  settled(): Promise<void> {
    return this.#last.catch(ignore);
  }

  async #write(entries: Entry[]): Promise<void> {
    if (this.#gathering === entries) this.#gathering = undefined;
    let isOurs = false;
    await this.#nextStep(() => ((isOurs = true), entries));
    if (!isOurs) throw new Overtaken();
  }
}
