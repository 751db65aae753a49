// Misuse of an adapter. Its messages show a value as Node does, to match the library that it serves.

import * as core from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import { classNameOf, describe, oneLine } from '../../support/text.js';

export function expected(where: string, what: string, received: unknown, fix: string): Error {
  return core.expected(where, what, received, fix, show);
}

export function expectOptions(where: string, options: unknown, keys: readonly string[]): void {
  core.expectOptions(where, options, keys, show);
}

/** `'text'` for a string, and `[Date]` for an object. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `'${oneLine(value, 60)}'`;
  if (typeof value === 'bigint') return `${describe(value)}n`;
  return isObject(value) ? `[${oneLine(classNameOf(value) ?? 'Object')}]` : describe(value);
}
