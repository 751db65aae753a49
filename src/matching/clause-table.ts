// Finds the most specific clause for a result.

import { distance, hasInstance } from '../support/brand.js';
import type { AnyResult, Status } from '../result/types.js';
import type { Pattern } from './types.js';

export interface Clause {
  readonly status: Status;
  readonly error?: Pattern | undefined;
  readonly value?: Pattern | undefined;
  readonly handler: (result: AnyResult, context: unknown) => unknown;
  /** In a list: the position of the clause's matcher, and that matcher's context. */
  readonly position: number;
  readonly context?: unknown;
}

type ByPrototype<T> = WeakMap<object, T>;

/** Remembers each answer by the classes of the error and the value, so more clauses cost no time. */
export class ClauseTable {
  readonly #answers: Partial<Record<Status, ByPrototype<ByPrototype<Clause | undefined>>>> = {};
  #cacheable: boolean | undefined;

  constructor(readonly clauses: readonly Clause[]) {}

  find(result: AnyResult): Clause | undefined {
    this.#cacheable ??= !this.clauses.some(({ error, value }) => [error, value].some(hasOwnTest));
    if (!this.#cacheable) return this.#search(result);
    const byError = (this.#answers[result.status] ??= new WeakMap());
    const errorKey = keyOf(result.error);
    const valueKey = keyOf(result.value);
    let byValue = byError.get(errorKey);
    if (!byValue) byError.set(errorKey, (byValue = new WeakMap()));
    let clause = byValue.get(valueKey);
    if (!clause) byValue.set(valueKey, (clause = this.#search(result)));
    return clause;
  }

  #search(result: AnyResult): Clause | undefined {
    let best: Clause | undefined;
    let bestRank = [3];
    for (const clause of this.clauses) {
      if (clause.status !== result.status) continue;
      const { error, value, position } = clause;
      const tier = +!error + +!value;
      const rank = [tier, position, fit(result.value, value), fit(result.error, error)];
      const differs = rank.findIndex((part, index) => part !== bestRank[index]);
      if (rank.includes(-1) || rank[differs]! > bestRank[differs]!) continue;
      best = clause;
      bestRank = rank;
    }
    return best;
  }
}

const FAR = 1e9;

/** Lower is more specific, and -1 is no match. */
function fit(subject: unknown, pattern: Pattern | undefined): number {
  if (!pattern) return FAR + 1;
  const steps = distance(subject, pattern);
  if (!hasOwnTest(pattern)) return steps;
  return subject instanceof pattern ? (steps < 0 ? FAR : steps) : -1;
}

/** A class with its own `instanceof` may tell apart two objects of one prototype. */
function hasOwnTest(pattern: Pattern | undefined): boolean {
  const test = pattern?.[Symbol.hasInstance];
  return !!test && test !== hasInstance && test !== pattern.constructor[Symbol.hasInstance];
}

function keyOf(subject: unknown): object {
  // Any object that is no prototype serves as the key of what has none.
  return (subject != null && (Object.getPrototypeOf(subject) as object | null)) || keyOf;
}
