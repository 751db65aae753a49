// Writes values as the named texts of a query or a form. It runs in browsers too.

import { isPlain, tagOf } from '../../support/objects.js';

/** A list repeats its name, an empty one is `name[]=`, and what is nested has brackets. `undefined` is left out. */
export function entriesOf(fields: object, prefix?: string): [name: string, value: unknown][] {
  return Object.entries(fields).flatMap(([key, value]): [string, unknown][] => {
    const name = prefix === undefined ? key : `${prefix}[${key}]`;
    if (value === undefined) return [];
    if (!isNested(value)) return [[name, value]];
    if (!Array.isArray(value) || value.some(isNested)) return entriesOf(value, name);
    return value.length === 0 ? [[`${name}[]`, '']] : value.map((item) => [name, item]);
  });
}

function isNested(value: unknown): value is object {
  // Any other object, and an empty one, has no fields to write, and would vanish.
  return (
    Array.isArray(value) ||
    (isPlain(value) && Object.values(value).some((one) => one !== undefined))
  );
}

export function isBlob(value: unknown): value is Blob {
  return /^(Blob|File)$/.test(tagOf(value));
}

/** Marks the answer of a route that has `produces`, for a client, which has only the types of the routes. */
export const PRODUCES_HEADER = 'cupric-produces';
