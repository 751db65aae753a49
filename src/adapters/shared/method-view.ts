// A view of an object in which each method is replaced, also in the objects of its fields.

import { isThenable } from '../../support/maybe-promise.js';
import { isObject, tagOf } from '../../support/objects.js';

export interface Method {
  /** Such as `stripe.charges.create`. */
  readonly path: string;
  readonly original: object;
  /** Calls it on its own object. */
  readonly invoke: (args: unknown[]) => unknown;
}

export function viewOfMethods(
  name: string,
  object: object,
  replace: (method: Method) => unknown,
): object {
  function memberOf(key: string | symbol): unknown {
    const member: unknown = Reflect.get(object, key);
    // The language and Node call these, and expect no promise.
    if (typeof key === 'symbol' || key in Object.prototype || key === 'toJSON') return member;
    const path = `${name}.${key}`;
    if (typeof member !== 'function')
      return isService(member) ? viewOfMethods(path, member, replace) : member;
    return replace({
      path,
      original: member,
      invoke: (args) => Reflect.apply(member, object, args) as unknown,
    });
  }

  // The object is not the target, since a proxy may not replace the members of a frozen one.
  return new Proxy(Object.create(Reflect.getPrototypeOf(object)) as object, {
    get: (_, key) => memberOf(key),
    set: (_, key, value) => Reflect.set(object, key, value),
    has: (_, key) => key in object,
    ownKeys: () => Reflect.ownKeys(object),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(object, key);
      return own && { get: () => memberOf(key), enumerable: own.enumerable, configurable: true };
    },
  });
}

/** Whether an object is there to have its methods called. Collections, promises, dates and the like are data. */
export function isService(value: unknown): value is object {
  if (!isObject(value) || isThenable(value) || Symbol.iterator in value) return false;
  return !['Date', 'RegExp', 'URL'].includes(tagOf(value));
}
