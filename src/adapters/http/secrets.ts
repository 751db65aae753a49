// Recognises the errors that hold the words of an exception, which may be secret.
//
// They are known by their fields, so that it also works after JSON, and for any copy of Cupric.

import { CommandError, Halted, UncaughtException } from '../../index.js';
import { isObject } from '../../support/objects.js';

/** Whether it is an `UncaughtException`, its class, or its JSON. */
export function isUncaughtException(value: unknown): boolean {
  return (Object(value) as { type?: unknown }).type === UncaughtException.type;
}

/** Whether it is an `UncaughtException`, or what JSON has left of an error that was no `CommandError`. */
export function standsForException(error: unknown): boolean {
  if (!(error instanceof CommandError)) return isUncaughtException(error);
  return isUncaughtException(error) || (error.type === 'cupric.error' && !error.toJSON().data);
}

/** Whether it is a `Halted` whose reason is an exception, which its message then quotes. */
export function isHaltedByException(error: unknown): error is Halted {
  if (!(error instanceof Halted) || !isObject(error.data.reason)) return false;
  // JSON leaves an Error without its message, so the stored message says more than the reason now does.
  const lostItsMessage = error.message !== new Halted(error.data).message;
  return lostItsMessage || [error.data.reason].flat().some(isException);
}

function isException(value: unknown): boolean {
  if (!isObject(value)) return false;
  return 'stack' in value || standsForException(value) || isHaltedByException(value);
}
