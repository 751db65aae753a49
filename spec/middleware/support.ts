import { CommandError } from 'cupric';

export class Busy extends CommandError.define('test.busy', 'try again') {}
export class Refused extends CommandError.define('test.refused', 'do not try again') {}

export { deferred, flush as settle } from '../support/common.js';

/** What a promise rejects with. It handles the rejection at once, so timers may run first. */
export const rejection = (promise: Promise<unknown>) =>
  promise.then(
    (value) => Promise.reject(new Error(`expected a rejection: ${JSON.stringify(value)}`)),
    (exception) => exception,
  );

/** Rejects with the reason when the signal is aborted, as fetch does. */
export const untilAborted = (signal: AbortSignal) =>
  new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));

/** Collects process warnings until the mocks are restored. */
export function captureWarnings() {
  const warnings: Error[] = [];
  jest.spyOn(process, 'emitWarning').mockImplementation((warning) => {
    warnings.push(warning as Error);
  });
  return warnings;
}
