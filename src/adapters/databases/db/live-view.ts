// A proxy that looks up its object anew for each call of a method.

import { isObject } from '../../../support/objects.js';
import { isService } from '../../shared/method-view.js';

/** Gives the object that has this member for the running code. For a call it may throw, and for a read it may not. */
export type Find = (purpose: 'call' | 'read', key?: PropertyKey) => object;

/** What else, of all that is reached through the object, belongs to one handle and so needs a view of its own. */
export interface Bound {
  /** Whether the objects in its fields do, as the models of Prisma. */
  readonly fields?: boolean;
  /** Whether this result of a method does. The method is then called again for each handle. */
  readonly result?: (method: PropertyKey | undefined, result: object) => boolean;
}

/** `handleNow` changes whenever `find` would give another object. */
export function liveView(find: Find, bound: Bound, handleNow: () => object): object {
  function call(key: PropertyKey | undefined, args: unknown[]): unknown {
    const callOn = (owner: object): unknown =>
      // A member that is a method of one handle is one of each.
      Reflect.apply((key === undefined ? owner : Reflect.get(owner, key)) as never, owner, args);
    const owner = find('call', key);
    const first = callOn(owner);
    if (first === owner) return view;
    if (!isObject(first) && typeof first !== 'function') return first;
    if (!bound.result?.(key, first)) return first;

    let [made, madeFor] = [first, handleNow()];
    const findMade: Find = (purpose) => {
      const handle = purpose === 'call' ? handleNow() : madeFor;
      if (handle !== madeFor) [made, madeFor] = [callOn(find('call', key)) as object, handle];
      return made;
    };
    return liveView(findMade, bound, handleNow);
  }

  function memberOf(key: string | symbol): unknown {
    // `call`, `apply` and `bind` must reach the view, and not the function behind it.
    if (isCallable && key in Function.prototype) return Reflect.get(Function.prototype, key);
    const member: unknown = Reflect.get(find('read', key), key);
    if (key in Object.prototype) return member;
    if (typeof member === 'function') {
      return new Proxy(member, { apply: (_, __, args: unknown[]) => call(key, args) });
    }
    if (!bound.fields || !isService(member)) return member;
    return liveView((purpose) => Reflect.get(find(purpose, key), key) as object, bound, handleNow);
  }

  const isCallable = typeof find('read') === 'function';
  // The object is not the target, since a proxy may not replace the members of a frozen one.
  const view: object = new Proxy(isCallable ? () => {} : {}, {
    apply: (_, __, args: unknown[]) => call(undefined, args),
    get: (_, key) => memberOf(key),
    set: (_, key, value) => Reflect.set(find('read', key), key, value),
    has: (_, key) => key in find('read', key),
    getPrototypeOf: () => Reflect.getPrototypeOf(find('read', 'constructor')),
    ownKeys: () => Reflect.ownKeys(find('read')),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(find('read', key), key);
      return own && { ...own, configurable: true, ...('value' in own && { value: memberOf(key) }) };
    },
  });
  return view;
}
