// The errors that tell a programmer what was expected, what came, and the fix.

import { BRAND, type Branded } from './brand.js';
import { hide, isRecord } from './objects.js';
import { describe } from './text.js';

/** An error that `catchExceptions`, a step's `catch` and `Retry` all leave alone. */
export function misuse(message: string, Kind: ErrorConstructor = TypeError): Error {
  return hide(new Kind(message), BRAND, 'misuse');
}

export function isMisuse(value: unknown): value is Error {
  return (value as Branded)?.[BRAND] === 'misuse';
}

/** Misuse by a wrong argument: `expected('map()', 'a function', 42, 'Write …')`. */
export function expected(
  where: string,
  what: string,
  received: unknown,
  fix: string,
  show = describe,
): Error {
  return misuse(`${where} expected ${what}, but received ${show(received)}.\n${fix}`);
}

/** What to add to the fix where something that was imported is missing. */
export function hintFor(imported: unknown): string {
  return imported === undefined ? ' A circular import can leave it undefined.' : '';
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
export function expectOptions(
  where: string,
  options: unknown,
  keys: readonly string[],
  show = describe,
): void {
  const refusal = (what: string, received: unknown): Error =>
    expected(where, what, received, `Pass any of { ${keys.join(', ')} }.`, show);
  if (!isRecord(options)) throw refusal('an object', options);
  for (const key of Object.keys(options)) {
    if (!keys.includes(key)) throw refusal('a known option', key);
  }
}
