// Waits that end at a time of day, or after a limit.

import type { Environment } from '../../../internal.js';

/** Resolves at this time, however far off it is, or as soon as the signal is aborted. */
export async function waitUntil(
  deadline: number,
  signal: AbortSignal | undefined,
  where: Environment,
): Promise<void> {
  while (Date.now() < deadline && !signal?.aborted) {
    await where.pause(deadline - Date.now(), signal);
  }
}

/** Resolves when the work has settled, or after `ms`. */
export function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    const done = (): void => (clearTimeout(timer), resolve());
    work.then(done, done);
  });
}
