// Keeps a user's text from forging a line of the log.

import { nodeUtil } from '../../interop/node-modules.js';
import { isObject } from '../../support/objects.js';
import { describe, oneLine } from '../../support/text.js';

/** What to give to the console: the error itself, or one line if its text has a control character. */
export function printable(error: unknown): unknown {
  try {
    if (!hasControlCharacter(error, 3)) return error;
    return oneLine(nodeUtil().inspect(error, { breakLength: Infinity }), 10_000);
  } catch {
    // A getter or a proxy threw.
    return describe(error);
  }
}

/** The console prints no deeper than this looks. */
function hasControlCharacter(value: unknown, depth: number): boolean {
  if (typeof value === 'string') return /[\p{Cc}\u2028\u2029]/u.test(value);
  if (!isObject(value) || depth < 0) return false;
  const fields = Object.getOwnPropertyNames(value).map((key): unknown => {
    const field: unknown = Reflect.get(value, key);
    // A stack repeats the message, and then has lines of its own.
    return key === 'stack' && typeof field === 'string' ? field.replaceAll('\n    at ', '') : field;
  });
  const items: unknown[] = value instanceof Map || value instanceof Set ? [...value] : [];
  return [...fields, ...items].some((one) => hasControlCharacter(one, depth - 1));
}
