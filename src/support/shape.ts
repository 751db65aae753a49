// Takes an array or a record apart, and puts other values in its places.

import { expected } from './misuse.js';
import { isPlain } from './objects.js';

export interface Shape {
  readonly items: unknown[];
  /** An array or a record that has these values where the items were. */
  readonly fill: (values: unknown[]) => unknown;
}

export function shapeOf(where: string, given: unknown): Shape {
  if (Array.isArray(given)) return { items: Array.from(given), fill: (values) => values };
  if (!isPlain(given)) {
    throw expected(where, 'an array or a plain object', given, 'Pass [a, b] or { a, b }.');
  }
  // A spread keeps symbols. Like fromEntries, it takes `__proto__` for an ordinary key.
  const record: Record<PropertyKey, unknown> = { ...given };
  const keys = Reflect.ownKeys(record);
  return {
    items: keys.map((key) => record[key]),
    fill: (values) => Object.fromEntries(keys.map((key, index) => [key, values[index]])),
  };
}
