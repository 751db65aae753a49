// Ends a wait on cancellation, and leaves the work running.

import { onAbort } from './on-abort.js';

/** Settles as the work does, or resolves as soon as the signal is aborted. */
export function unlessAborted(
  work: Promise<unknown>,
  signal: AbortSignal | undefined,
): Promise<unknown> {
  if (!signal) return work;
  return new Promise<unknown>((resolve, reject) => {
    const stopListening = onAbort(signal, () => resolve(undefined));
    void work.finally(stopListening).then(resolve, reject);
  });
}
