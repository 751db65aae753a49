// Reports what went wrong where no caller can be told, as a process warning.

import { attempt, ignore } from './maybe-promise.js';
import { hide } from './objects.js';
import { quote } from './text.js';

interface WarningOptions extends ErrorOptions {
  /** Lets a listener, or Node's `--disable-warning`, tell this warning from others. */
  code?: string | undefined;
}

/** Reports an exception that may not change an outcome, and so has nowhere else to go. */
export function warn(source: string, exception: unknown): void {
  emitWarning(`${source} threw: ${quote(exception)}`, { cause: exception });
}

/** Calls a user's function that may not change an outcome. What it throws becomes a warning. */
export function notify(source: string, callback: () => unknown): void {
  void attempt(callback, ignore, (exception) => warn(source, exception));
}

/** Emits a `CupricWarning` in the first way that the runtime accepts. It never throws. */
export function emitWarning(message: string, options: WarningOptions = {}): void {
  const warning = asWarning(new Error(message), options);
  if (succeeds(() => process.emitWarning(warning))) return;

  succeeds(() => tellJestListeners(warning));
  [
    // Node refuses the `Error` of a sandbox, such as Jest's. A clone is made with Node's own class.
    () => process.emitWarning(asWarning(structuredClone(new Error(message)), options)),
    // jsdom has no `structuredClone`. Given text, Node makes the error itself, without a cause.
    () => process.emitWarning(message, warning.name, options.code),
    // An edge runtime may have no process.
    () => console.warn(warning),
  ].some(succeeds);
}

function asWarning(error: Error, options: WarningOptions): Error {
  const { code } = options;
  if ('cause' in options) hide(error, 'cause', options.cause);
  return Object.assign(error, { name: 'CupricWarning' }, code !== undefined && { code });
}

/** Jest gives each spec file a copy of `process`, which prints nothing and hears no warning of Node's. */
function tellJestListeners(warning: Error): void {
  if (!process.env.JEST_WORKER_ID) return;
  // Later, as Node does it, but not by a function that fake timers replace.
  void Promise.resolve().then(() => process.emit('warning', warning));
}

function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
