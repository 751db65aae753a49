// The waits of `Retry` and `Timeout`.

import { expected } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import { onAbort } from '../support/on-abort.js';

/** Past this, `setTimeout` fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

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

/** Resolves after this time, or as soon as the signal is aborted. */
export async function wait(ms: number, signal: AbortSignal | undefined): Promise<void> {
  let timer, stopListening: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, ms);
    stopListening = signal && onAbort(signal, resolve);
  });
  clearTimeout(timer);
  stopListening?.();
}
