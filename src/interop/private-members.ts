// Finds the members of a class that use private fields, by their source text.

import { hide, isPlain } from '../support/objects.js';

/** Private fields cannot be copied, so the members that use them run on the argument itself. */
export function forwardPrivateMembers(copy: object, argument: object): void {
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

/** Whether the class, or a parent, has `#private` members, which cannot be seen on an instance. */
export function hasPrivateMembers(subject: object): boolean {
  for (
    let link: unknown = subject;
    typeof link === 'function';
    link = Object.getPrototypeOf(link)
  ) {
    if (/\bthis\.#/.test(Function.prototype.toString.call(link))) return true;
  }
  return false;
}
