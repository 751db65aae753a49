// Recognises the errors that hold the words of an exception, which may be secret.
//
// They are known by their fields, so that it also works after JSON, and for any copy of Cupric.

import { CommandError, Halted, UncaughtException, type ErrorJSON } from '../../index.js';
import { isObject, isRecord } from '../../support/objects.js';

/** Whether it is an `UncaughtException`, its class, or its JSON. */
export function isUncaughtException(value: unknown): boolean {
  return fieldsOf(value).type === UncaughtException.type;
}

/** Whether it is an `UncaughtException`, or what JSON has left of an error that was no `CommandError`. */
export function standsForException(error: unknown): boolean {
  if (fieldsOf(error).type !== 'cupric.error') return isUncaughtException(error);
  return !fieldsOf(error instanceof CommandError ? error.toJSON() : error).data;
}

/** Whether it is a `Halted`, or its JSON, whose reason is an exception, which its message then quotes. */
export function isHaltedByException(error: unknown): error is Pick<Halted, 'data'> {
  const { type, message, data } = fieldsOf(error);
  if (type !== Halted.type || !isRecord(data) || !isObject(data.reason)) return false;
  // JSON leaves an Error without its message, so the stored message says more than the reason now does.
  const lostItsMessage =
    message !== new Halted({ step: String(data.step), reason: data.reason }).message;
  return lostItsMessage || [data.reason].flat().some(isException);
}

function fieldsOf(error: unknown): Partial<ErrorJSON> {
  // Any value may be asked for them.
  return Object(error) as Partial<ErrorJSON>;
}

function isException(value: unknown): boolean {
  if (!isObject(value)) return false;
  return 'stack' in value || standsForException(value) || isHaltedByException(value);
}
