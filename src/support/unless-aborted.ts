// Ends a wait on cancellation, and leaves the work running.

import { onAbort } from './on-abort.js';

/** Settles as the work does, or resolves as soon as the signal is aborted. */
export function unlessAborted<T>(
  work: Promise<T>,
  signal: AbortSignal | undefined,
): Promise<T | undefined> {
  if (!signal) return work;
  return new Promise<T | undefined>((resolve, reject) => {
    const stopListening = onAbort(signal, () => resolve(undefined));
    void work.finally(stopListening).then(resolve, reject);
  });
}
