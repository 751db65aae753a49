// The errors that tell a programmer what was expected, what came, and the fix.

import { hide, KEY, type Branded } from './shared.js';

/** An error that `catchExceptions`, a step's `catch` and `Retry` all leave alone. */
export function misuse(message: string, Kind: ErrorConstructor = TypeError): Error {
  return hide(new Kind(message), KEY, 'misuse');
}

/** Misuse by a wrong argument: `expected('map()', 'a function', 42, 'Write …')`. */
export function expected(where: string, what: string, received: unknown, fix: string): Error {
  return misuse(`${where} expected ${what}, but received ${describe(received)}.\n${fix}`);
}

export function expectFunction(where: string, value: unknown, fix = 'Pass a function.'): void {
  if (typeof value !== 'function') throw expected(where, 'a function', value, fix);
}

export function expectIterable(where: string, items: unknown): void {
  if (Symbol.iterator in Object(items)) return;
  throw expected(where, 'an iterable', items, 'Pass an array, a set or a generator.');
}

export function expectFlag(where: string, flag: unknown = false): boolean {
  if (typeof flag === 'boolean') return flag;
  throw expected(where, 'a boolean', flag, 'Pass true or false.');
}

/** Refuses options that are no object, or that have an unknown key, such as a misspelt one. */
export function expectOptions(where: string, options: unknown, keys: readonly string[]): void {
  const stray = isRecord(options) ? Object.keys(options).find((key) => !keys.includes(key)) : '';
  if (stray === undefined) return;
  const what = stray ? 'a known option' : 'an object';
  throw expected(where, what, stray || options, `Pass any of { ${keys.join(', ')} }.`);
}

export function isMisuse(value: unknown): boolean {
  return (value as Branded)?.[KEY] === 'misuse';
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whether it is an object literal, of any realm, or has no prototype. */
export function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Names a value for a message, without reading its contents. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 60));
  if (typeof value === 'function') return `the function ${value.name || '(anonymous)'}`;
  if (typeof value !== 'object' || !value) return String(value);
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return name && name !== 'Object' ? `an instance of ${name}` : 'an object';
}

/** The message of anything that was thrown or used as an error. */
export function messageOf(error: unknown): string {
  try {
    const { message } = Object(error) as { message?: unknown };
    return typeof message === 'string' ? message : String(error);
  } catch {
    return describe(error);
  }
}
