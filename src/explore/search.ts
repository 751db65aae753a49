// The search: breadth first, so the first schedule that fails is one of the shortest.
//
// A schedule is a list of deviations. Each run offers the deviations that could follow its last one, and
// each of those makes a schedule of the next level.

/** Between the deviations of `only`. */
export const SEPARATOR = ', ';

/** One moment at which the scheduler chose how to go on. */
export interface Choice {
  /** The point that goes next unless a deviation says otherwise. */
  readonly point: string;
  /** The deviations that a longer schedule could make here. */
  readonly offers: readonly string[];
}

export interface Schedule {
  readonly deviations: readonly string[];
  /** The run that offered its last deviation, and the place of that choice in the run. */
  readonly from?: { readonly choices: readonly Choice[]; readonly index: number };
}

interface Parent {
  readonly deviations: readonly string[];
  readonly choices: readonly Choice[];
}

export class Search {
  /** How many schedules are known so far. */
  known = 1;
  readonly #mostDeviations: number;
  /** The runs of this level, from which the schedules of the next are made only as they are needed. */
  readonly #parents: Parent[] = [];
  /** Runs share most of their choices, so each different one is kept once. */
  readonly #choices = new Map<string, Choice>();

  constructor(mostDeviations: number) {
    this.#mostDeviations = mostDeviations;
  }

  *schedules(): Generator<Schedule> {
    yield { deviations: [] };
    while (this.#parents.length > 0) {
      for (const { deviations, choices } of this.#parents.splice(0)) {
        for (const [index, { offers }] of choices.entries()) {
          for (const offer of offers)
            yield { deviations: [...deviations, offer], from: { choices, index } };
        }
      }
    }
  }

  /** Gives whether the run began as the one that it was made from. If not, the search proves nothing. */
  record(
    { deviations, from }: Schedule,
    run: { choices: readonly Choice[]; missed: string | undefined },
  ): boolean {
    const before = from?.choices.slice(0, from.index + 1) ?? [];
    const isRepeat = before.every(({ point }, index) => run.choices[index]?.point === point);
    if (deviations.length < this.#mostDeviations) {
      const choices = run.choices.map((choice) => this.#shared(choice));
      for (const { offers } of choices) this.known += offers.length;
      this.#parents.push({ deviations, choices });
    }
    return isRepeat && run.missed === undefined;
  }

  #shared(choice: Choice): Choice {
    const key = [choice.point, ...choice.offers].join(SEPARATOR);
    if (!this.#choices.has(key)) this.#choices.set(key, choice);
    return this.#choices.get(key)!;
  }
}
