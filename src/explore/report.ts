// The errors with which an exploration rejects.

import { isMisuse, misuse } from '../support/misuse.js';
import { messageOf, shorten } from '../support/text.js';
import type { Trial } from './schedule.js';
import { SEPARATOR } from './search.js';

/** An assertion's own diff may be long. */
const MOST_CHARACTERS = 10_000;

/** `count` says which of the schedules it was. */
export function failureOf(trial: Trial, count: number): unknown {
  const { deviations, failure } = trial;
  const cause = failure?.thrown?.cause;
  // Neither has a story: the body has called nothing, or has misused `sim`.
  if (!failure?.problem && (!trial.hasCalled || (isMisuse(cause) && /^sim\./.test(cause.message))))
    return cause;

  const only = deviations.join(SEPARATOR);
  const heading =
    deviations.length === 0
      ? 'The body fails with no fault at all:'
      : `Schedule ${count} fails, after ${deviations.length === 1 ? '1 deviation' : `${deviations.length} deviations`}:`;
  const repeat = `To run this schedule alone: explore(body, { only: '${only}' })`;
  const error = new Error([heading, ...partsOf(trial), repeat].join('\n\n'), failure?.thrown);
  return Object.assign(error, { name: 'ExploreError', only });
}

export function notRepeatable(trial: Trial, how: string): Error {
  return misuse(
    [
      `explore() expected a body that does the same each time, but it ${how}:`,
      ...partsOf(trial),
      'Make the fakes, the commands and their middleware inside the body, and empty its tables at its start.',
    ].join('\n\n'),
  );
}

function partsOf({ story, failure }: Trial): string[] {
  const thrown =
    failure?.thrown && shorten(messageOf(failure.thrown.cause), MOST_CHARACTERS).trimEnd();
  return [String(story), failure?.problem ?? '', thrown ?? ''].filter(Boolean);
}
