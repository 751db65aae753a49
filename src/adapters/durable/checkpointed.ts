// Declares the methods of an object as effects.

import { isCommand } from '../../internal.js';
import { isThenable } from '../../support/maybe-promise.js';
import { isObject, tagOf } from '../../support/objects.js';
import { expected } from '../shared/misuse.js';
import { expectName } from './checks.js';
import { here } from './run/places.js';
import type { Checkpointed } from './types.js';

/**
 * A view of the object in which each call of a method is a checkpoint, and gives a promise. That
 * holds for the objects in its fields too, as in `stripe.charges.create(…)`.
 *
 *     new PlaceOrder(checkpointed('bank', bank));
 */
export function checkpointed<T extends object>(name: string, object: T): Checkpointed<T> {
  const where = 'checkpointed()';
  expectName(where, 'name', name);
  if (isCommand(object)) {
    throw expected(
      where,
      'an object that is no command',
      object,
      'Write command.wrap(checkpoint).',
    );
  }
  if (!hasMethods(object)) {
    const fix =
      "Write checkpointed('bank', bank), or checkpointed('mail', { send }) for a function.";
    throw expected(where, 'an object with methods', object, fix);
  }
  // The view has the members of the object, as Checkpointed describes them.
  return viewOf(name, object) as Checkpointed<T>;
}

function viewOf(name: string, object: object): object {
  // The object is not the target, since a proxy may not replace the members of a frozen one.
  return new Proxy(Object.create(Reflect.getPrototypeOf(object)) as object, {
    get: (_, key) => memberOf(name, object, key),
    set: (_, key, value) => Reflect.set(object, key, value),
    has: (_, key) => key in object,
    ownKeys: () => Reflect.ownKeys(object),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(object, key);
      const get = (): unknown => memberOf(name, object, key);
      return own && { get, enumerable: own.enumerable, configurable: true };
    },
  });
}

function memberOf(name: string, object: object, key: string | symbol): unknown {
  const member: unknown = Reflect.get(object, key);
  // The language and Node call these, and expect no promise.
  if (typeof key === 'symbol' || key in Object.prototype || key === 'toJSON') return member;
  const path = `${name}.${key}`;
  if (typeof member !== 'function') return hasMethods(member) ? viewOf(path, member) : member;
  const work = (args: unknown[]): unknown => Reflect.apply(member, object, args);
  return async (...args: unknown[]) => {
    const place = here();
    return await (place ? place.checkpoint(path, args, work) : work(args));
  };
}

/** Collections, promises, dates and the like are data. */
function hasMethods(value: unknown): value is object {
  if (!isObject(value) || isThenable(value) || Symbol.iterator in value) return false;
  return !['Date', 'RegExp', 'URL'].includes(tagOf(value));
}
