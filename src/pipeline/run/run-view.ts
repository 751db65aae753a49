// The `run` that steps, conditions, hooks and handlers are handed.

import { Halted } from '../../result/errors.js';
import { failure, success } from '../../result/frozen-result.js';
import { isResult } from '../../result/is-result.js';
import { resultIn } from '../../result/stand-in.js';
import type { AnyResult } from '../../result/types.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { isThenable } from '../../support/maybe-promise.js';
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
  readonly #mayEnd: boolean;

  constructor(progress: Progress, scope: SharedScope, step?: string, mayEnd = false) {
    this.input = progress.input;
    this.results = progress.results;
    this.state = progress.state;
    this.step = step;
    this.failedStep = progress.failedStep;
    this.#progress = progress;
    this.#scope = scope;
    this.#mayEnd = mayEnd;
  }

  get signal(): AbortSignal {
    return this.#scope.visibleSignal();
  }

  // These are getters, so that `(value, { skip, halt }) => …` works.

  get skip(): (...names: string[]) => void {
    return (...names) => skip(this.#progress, names);
  }

  get halt(): (reason?: unknown) => AnyResult {
    return (reason) => {
      this.#expectMayEnd('halt', 'To stop the pipeline, make the check a step with tap.');
      this.#progress.halting = true;
      const step = this.step ?? this.failedStep ?? this.#progress.owner.commandName;
      return failure(new Halted({ step, reason }));
    };
  }

  get finish(): (value?: unknown) => AnyResult {
    return (value) => {
      this.#expectMayEnd('finish', 'To end the pipeline early, make the check a step with tap.');
      if (isThenable(value) || resultIn(value)) {
        const where = `${this.#progress.owner.commandName}: run.finish()`;
        const fix =
          'A failure in it would pass for a success. Await it, return it if it has failed, and else finish with its value.';
        throw expected(where, 'a plain value', value, fix);
      }
      // A true success, so that a transaction around the step commits and nothing is undone.
      return (this.#progress.finishing = success(value));
    };
  }

  #expectMayEnd(method: string, fix: string): void {
    if (this.#mayEnd) return;
    const where = `${this.#progress.owner.commandName}: run.${method}()`;
    throw misuse(`${where} expected a step or recover, but was called elsewhere.\n${fix}`);
  }
}

/** Whether a step gave what `run.finish` gave it. If so, the pipeline is finished. */
export function acceptFinish(progress: Progress, outcome: unknown): boolean {
  const { finishing } = progress;
  // A scope on the way may have copied the result, so it is known by its value.
  if (!finishing || !isResult(outcome) || outcome.isFailure()) return false;
  if (!Object.is(outcome.value, finishing.value)) return false;
  progress.finishing = undefined;
  return (progress.finished = true);
}

/** For a step that has succeeded. If `run.halt` or `run.finish` is still out, it forgot the `return`. */
export function expectNoneForgotten(progress: Progress, place: string): void {
  if (!progress.halting && !progress.finishing) return;
  const [method, happened, argument] = progress.halting
    ? ['halt', 'succeeded', 'reason']
    : ['finish', 'gave something else', 'value'];
  throw misuse(
    `${progress.owner.commandName}: expected ${JSON.stringify(place)} to return what run.${method}() gave, but it ${happened}.\n` +
      `Write return run.${method}(${argument}).`,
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
