import { CommandError } from 'cupric';

export class Busy extends CommandError.define('test.busy', 'try again') {}
export class Refused extends CommandError.define('test.refused', 'do not try again') {}

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  let reject!: (exception: unknown) => void;
  const promise = new Promise<T>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** What a promise rejects with. It handles the rejection at once, so timers may run first. */
export const rejection = (promise: Promise<unknown>) =>
  promise.then(
    (value) => Promise.reject(new Error(`expected a rejection: ${JSON.stringify(value)}`)),
    (exception) => exception,
  );

/** Lets every promise that can settle do so. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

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
