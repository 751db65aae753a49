// The `run` that steps, conditions, hooks and handlers are handed.

import { Halted } from '../../result/errors.js';
import { failure } from '../../result/result.js';
import type { AnyResult } from '../../result/types.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { expected, misuse } from '../../support/misuse.js';
import { flatten } from '../build/definition.js';
import type { Progress } from './progress.js';

/** Each function gets a view of its own, so `step` and `signal` stay right however late it reads them. */
export class RunView {
  readonly input: unknown;
  readonly results: Readonly<Record<string, unknown>>;
  readonly state: unknown;
  readonly step: string | undefined;
  readonly failedStep: string | undefined;
  readonly #progress: Progress;
  readonly #scope: SharedScope;
  readonly #mayHalt: boolean;

  constructor(progress: Progress, scope: SharedScope, step?: string, mayHalt = false) {
    this.input = progress.input;
    this.results = progress.results;
    this.state = progress.state;
    this.step = step;
    this.failedStep = progress.failedStep;
    this.#progress = progress;
    this.#scope = scope;
    this.#mayHalt = mayHalt;
  }

  get signal(): AbortSignal {
    return this.#scope.visibleSignal();
  }

  // These two are getters, so that `(value, { skip, halt }) => …` works.

  get skip(): (...names: string[]) => void {
    return (...names) => skip(this.#progress, names);
  }

  get halt(): (reason?: unknown) => AnyResult {
    return (reason) => {
      const { commandName } = this.#progress.owner;
      if (!this.#mayHalt) {
        throw misuse(
          `${commandName}: run.halt() expected a step or recover, but was called elsewhere.\n` +
            'To stop the pipeline, make the check a step with tap.',
        );
      }
      this.#progress.halting = true;
      return failure(new Halted({ step: this.step ?? this.failedStep ?? commandName, reason }));
    };
  }
}

/** For a step that has succeeded. If it called `run.halt`, it forgot to return the failure. */
export function expectNoHalt(progress: Progress, place: string): void {
  if (!progress.halting) return;
  throw misuse(
    `${progress.owner.commandName}: expected ${JSON.stringify(place)} to return what run.halt() gave, but it succeeded.\n` +
      'Write return run.halt(reason).',
  );
}

function skip(progress: Progress, names: string[]): void {
  const where = `${progress.owner.commandName}: run.skip()`;
  const links = flatten(progress.definition.chain.links);
  for (const name of names) {
    const link = links.find((link) => link.name === name);
    if (!link) {
      const known = links.map((link) => JSON.stringify(link.name)).join(', ');
      throw expected(where, 'the name of a step', name, `The steps are ${known}.`);
    }
    if (link.index <= progress.position) {
      throw expected(
        where,
        'a later step',
        name,
        'Skip it from a step before it, or give it an if.',
      );
    }
    if (link.kind !== 'tap' && !link.condition) {
      const fix = 'The steps after it count on its value. Give it { if: () => true }.';
      throw expected(where, 'a tap or a step with if', name, fix);
    }
  }
  progress.skipped = new Set([...(progress.skipped ?? []), ...names]);
}
