// Turns values into text for messages and logs.

import { isObject } from './objects.js';

/** Names a value for a message, without reading the fields of an object. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return oneLine(JSON.stringify(value.slice(0, 60)));
  if (typeof value === 'function') return `the function ${oneLine(value.name || '(anonymous)')}`;
  if (!isObject(value)) return oneLine(value, 60);
  const name = classNameOf(value);
  return name ? `an instance of ${oneLine(name)}` : 'an object';
}

/** Text that is safe to put in a message: short, and with no line break to forge a line of a log. */
export function oneLine(text: unknown, limit = 500): string {
  const escape = (character: string): string =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return shorten(shorten(String(text), limit).replace(/[\p{Cc}\u2028\u2029]/gu, escape), limit);
}

/** At most `limit` characters, the last of which is `…` if the text was cut. */
export function shorten(text: string, limit: number): string {
  // A cut between two halves of a character would leave one that UTF-8 cannot hold.
  return text.length > limit ? `${text.slice(0, limit - 1).replace(/\p{Cs}$/u, '')}…` : text;
}

/** The message of an error, to quote inside another message. */
export function quote(error: unknown): string {
  return oneLine(messageOf(error));
}

/** The message of anything that was thrown or used as an error. If it has none, what it is. */
export function messageOf(error: unknown, depth = 0): string {
  try {
    if (!isObject(error)) return String(error);
    const { message, errors = error } = error as { message?: unknown; errors?: unknown };
    if (message && typeof message === 'string') return message;
    const own = Array.isArray(error) ? '' : summarize(error as Record<string, unknown>);
    // An AggregateError, as Node throws for a refused connection, says it all in `errors`.
    if (!Array.isArray(errors) || depth > 2) return own;
    return `${own} ${errors.map((item) => messageOf(item, depth + 1)).join()}`.trim();
  } catch {
    return describe(error);
  }
}

/** The kind of an error, for a log or a span. Its message may quote an argument, so it is left out. */
export function errorType(error: unknown): string {
  if (!isObject(error)) return '_OTHER';
  const { type } = error as { type?: unknown };
  return oneLine((typeof type === 'string' && type) || classNameOf(error) || '_OTHER');
}

export function classNameOf(value: object): string | undefined {
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return name === 'Object' ? undefined : name;
}

/** Any field may hold a secret, so only those that say what kind of error it is show their value. */
function summarize(error: Record<string, unknown>): string {
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- the default text is replaced
  const text = 'toString' in error ? String(error) : '[object ';
  const hasOwnText = !text.startsWith('[object ');
  if (hasOwnText && !('message' in error)) return text;
  const field = (key: string): string =>
    /^(_?tag|code|error|kind|name|reason|status(Code)?|type)$/.test(key)
      ? `${key}: ${describe(error[key])}`
      : oneLine(key, 60);
  const keys = Object.keys(error).filter((key) => key !== 'message' && key !== 'errors');
  const name = hasOwnText ? text : classNameOf(error);
  const fields = keys.length > 0 && `{ ${keys.slice(0, 10).map(field).join(', ')} }`;
  return [name, fields].filter(Boolean).join(' ') || '{}';
}

/** Orders texts by their code units, which no locale changes. */
export function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
