// Checks the delays of `Retry` and `Timeout`.

import { expected } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import { MAX_DELAY_MS } from '../support/wait.js';

export function expectDelay(where: string, ms: unknown, least: number): void {
  if (typeof ms === 'number' && ms >= least && ms <= MAX_DELAY_MS) return;
  const what = `a number from ${least} to ${MAX_DELAY_MS}`;
  throw expected(where, what, ms, 'Pass milliseconds that setTimeout can hold.');
}

/**
 * Checks what a `delayMs` function gave for this error. It may be negative, if it comes from a date that
 * has passed. The wait is never skipped, so that endless attempts starve nothing.
 */
export function expectChosenDelay(ms: unknown, error: unknown): number {
  if (typeof ms === 'number' && !Number.isNaN(ms)) return Math.max(1, ms);
  const fix = 'Return milliseconds for every error that is retried, or 0 for the shortest wait.';
  throw hide(expected('Retry: delayMs()', 'to give a number', ms, fix), 'cause', error);
}
