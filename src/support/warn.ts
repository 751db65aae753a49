// Reports what went wrong where no caller can be told, as a process warning.

import { attempt, ignore } from './maybe-promise.js';
import { quote } from './text.js';

/** Reports an exception that may not change an outcome, and so has nowhere else to go. */
export function warn(source: string, exception: unknown): void {
  emitWarning(`${source} threw: ${quote(exception)}`, { cause: exception });
}

/** Calls a user's function that may not change an outcome. What it throws becomes a warning. */
export function notify(source: string, callback: () => unknown): void {
  void attempt(callback, ignore, (exception) => warn(source, exception));
}

export function emitWarning(message: string, options?: ErrorOptions): void {
  const warning = Object.assign(new Error(message, options), { name: 'CupricWarning' });
  // An edge runtime may have no process.
  if (typeof globalThis.process?.emitWarning === 'function') process.emitWarning(warning);
  else console.warn(warning);
}
