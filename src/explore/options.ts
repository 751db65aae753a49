// Checks the options of `explore`, and the kinds of deviation that any part of it is given.

import { expected, expectOptions } from '../adapters/shared/misuse.js';
import type { DeviationKind, ExploreOptions } from './types.js';

export const ALL_KINDS: readonly DeviationKind[] = [
  'fails',
  'lost',
  'slow',
  'cancel',
  'crash',
  'late',
];

export interface Settings {
  readonly deviations: number;
  readonly kinds: readonly DeviationKind[] | undefined;
  readonly only: string | undefined;
  readonly maxSchedules: number;
}

export function readOptions(options: ExploreOptions): Settings {
  const where = 'explore() option';
  expectOptions('explore()', options, ['deviations', 'kinds', 'only', 'maxSchedules']);
  const { deviations = 2, kinds, only, maxSchedules = 20_000 } = options;
  expectWholeNumber(
    `${where} deviations`,
    deviations,
    0,
    'Pass how many things may go wrong in one schedule.',
  );
  expectWholeNumber(`${where} maxSchedules`, maxSchedules, 1, 'Pass the most schedules to try.');
  expectKinds(`${where} kinds`, kinds);
  if (only !== undefined && typeof only !== 'string') {
    throw expected(`${where} only`, 'a string', only, "Copy it from a failure's message.");
  }
  return { deviations, kinds, only, maxSchedules };
}

export function expectKinds(where: string, kinds: unknown): void {
  if (kinds === undefined) return;
  const fix = `List any of '${ALL_KINDS.join("', '")}'. Reorders and deploys are always tried.`;
  if (!Array.isArray(kinds)) throw expected(where, 'an array', kinds, fix);
  for (const kind of kinds as DeviationKind[]) {
    if (!ALL_KINDS.includes(kind)) throw expected(where, 'a kind of deviation', kind, fix);
  }
}

/** The kinds that both lists allow, of those that were given. `late` has to be named by one. */
export function allowedKinds(...lists: (readonly DeviationKind[] | undefined)[]): DeviationKind[] {
  const given = lists.filter((list) => list !== undefined);
  if (given.length === 0) return ALL_KINDS.filter((kind) => kind !== 'late');
  return ALL_KINDS.filter((kind) => given.every((list) => list.includes(kind)));
}

function expectWholeNumber(where: string, value: number, least: number, fix: string): void {
  if (Number.isInteger(value) && value >= least) return;
  throw expected(where, `a whole number from ${least}`, value, fix);
}
