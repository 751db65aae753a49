// Replaces a function of the process, in a way that can be taken back.

import { places, type Place } from '../world.js';

export type Restore = () => void;

type AnyFunction = (...args: unknown[]) => unknown;

/** A proxy keeps the function's other members, such as that by which `promisify` knows it. */
export function replace(owner: object, name: string, handler: ProxyHandler<AnyFunction>): Restore {
  const own = Object.getOwnPropertyDescriptor(owner, name);
  // Each name is that of a function.
  const value = new Proxy(Reflect.get(owner, name) as AnyFunction, handler);
  Object.defineProperty(owner, name, {
    value,
    configurable: true,
    writable: true,
    enumerable: own?.enumerable ?? false,
  });
  return () =>
    void (own ? Object.defineProperty(owner, name, own) : Reflect.deleteProperty(owner, name));
}

/** Replaces it for the code inside a simulated call alone. `real` calls the function itself. */
export function replaceInCalls(
  owner: object,
  name: string,
  replacement: (place: Place, args: unknown[], real: () => unknown) => unknown,
): Restore {
  return replace(owner, name, {
    apply(original, self: unknown, args: unknown[]) {
      const place = places.getStore();
      const real = (): unknown => Reflect.apply(original, self, args);
      return place ? replacement(place, args, real) : real();
    },
  });
}
