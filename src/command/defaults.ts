// Merges an argument over the defaults of `withDefaults`.

import { hide, isPlain, likeness } from '../support/objects.js';

type Fields = Record<PropertyKey, unknown>;

/** A copy of the argument, of the same class. As with a default parameter, `undefined` counts as left out. */
export function mergeDefaults(argument: Fields, defaults: Fields): Fields {
  const merged = likeness(argument);
  if (!isPlain(argument)) forwardPrivateMembers(merged, argument);
  for (const key of Reflect.ownKeys(defaults)) {
    if (merged[key] !== undefined) continue;
    const field = { value: defaults[key], enumerable: true, writable: true, configurable: true };
    // A setter of the copy's class is used, unless it would write to the argument itself.
    const assigned = !Object.hasOwn(merged, key) && Reflect.set(merged, key, defaults[key]);
    if (!assigned) Object.defineProperty(merged, key, field);
  }
  return merged;
}

/** Private fields cannot be copied, so the members that use them run on the argument itself. */
function forwardPrivateMembers(copy: object, argument: object): void {
  const seen = new Set<PropertyKey>(['constructor', ...Reflect.ownKeys(copy)]);
  for (const owner of classesOf(argument)) {
    for (const key of Reflect.ownKeys(owner)) {
      if (seen.has(key)) continue;
      seen.add(key);
      const { value, get } = Object.getOwnPropertyDescriptor(owner, key) as Member;
      if (usesPrivateState(value)) hide(copy, key, value.bind(argument));
      if (!usesPrivateState(get)) continue;
      const set = (given: unknown): void => void hide(copy, key, given);
      Object.defineProperty(copy, key, { get: get.bind(argument), set, configurable: true });
    }
  }
}

/** The prototypes of an object, nearest first, without `Object.prototype`. */
function classesOf(value: object): object[] {
  if (isPlain(value)) return [];
  const prototype = Object.getPrototypeOf(value) as object;
  return [prototype, ...classesOf(prototype)];
}

interface Member {
  value?: unknown;
  get?: unknown;
}

/** By its source text: `this.#field`, what a compiler makes of that, or the code of a built-in class. */
function usesPrivateState(member: unknown): member is () => unknown {
  return (
    typeof member === 'function' &&
    /\.#|private\w*\)?\(this\b|\[native code\]/i.test(String(member))
  );
}
