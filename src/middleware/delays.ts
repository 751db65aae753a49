// The waits of `Retry` and `Timeout`.

import { expected } from '../support/misuse.js';
import { onAbort } from '../support/on-abort.js';

/** Past this, `setTimeout` fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

export function expectDelay(where: string, ms: unknown, least: number): void {
  if (typeof ms === 'number' && ms >= least && ms <= MAX_DELAY_MS) return;
  const what = `a number from ${least} to ${MAX_DELAY_MS}`;
  throw expected(where, what, ms, 'Pass milliseconds that setTimeout can hold.');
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
