// Merges an argument over the defaults of `withDefaults`.

import { forwardPrivateMembers } from '../interop/private-members.js';
import { isPlain, likeness } from '../support/objects.js';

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
