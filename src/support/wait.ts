// A wait that a signal can end.

import { onAbort } from './on-abort.js';

/** Past this, `setTimeout` fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Resolves after this time, however long, or as soon as the signal is aborted. */
export async function wait(ms: number, signal: AbortSignal | undefined): Promise<void> {
  let timer, stopListening: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, MAX_DELAY_MS));
    stopListening = signal && onAbort(signal, resolve);
  });
  clearTimeout(timer);
  stopListening?.();
  if (ms > MAX_DELAY_MS && !signal?.aborted) await wait(ms - MAX_DELAY_MS, signal);
}
