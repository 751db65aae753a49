// How the two builds, and two installed copies, recognise each other's objects and share state.

/** Its version changes when the shape of anything that copies share does. */
export const KEY: unique symbol = Symbol.for('cupric.v1');

export type AnyClass = abstract new (...args: never) => unknown;

/** Anything may be asked for its brand. */
export type Branded = { [KEY]?: unknown } | null | undefined;

const registry = ((globalThis as { [KEY]?: Record<string, unknown> })[KEY] ??= {});

/** The one value of this name in the process, made by whichever copy asks first. */
export function shared<T>(name: string, create: () => T): T {
  // Every copy stores the same type under a name: KEY's version promises it.
  return (registry[name] ??= create()) as T;
}

/** Adds a property that printing, spreading and equality do not see. */
export function hide<T extends object>(target: T, key: PropertyKey, value: unknown): T {
  return Object.defineProperty(target, key, { value, configurable: true, writable: true });
}

/** Makes `instanceof` see every copy's instances, and restores the name that a bundler changed. */
export function brand(target: AnyClass, name: string): void {
  hide(target, 'name', name);
  hide(target.prototype as object, KEY, name);
  hide(target, Symbol.hasInstance, hasInstance);
}

/** How many prototypes lie between a value and a class, or -1 if it is no instance. */
export function distance(value: unknown, target: { prototype: unknown }): number {
  const wanted = identity(target.prototype as object);
  for (let count = 0; value != null; count++) {
    value = Object.getPrototypeOf(value);
    if (value && identity(value) === wanted) return count;
  }
  return -1;
}

/** An object of the same class with the same fields, and any more. */
export function likeness<T extends object>(value: T, more?: object): T {
  return { __proto__: Object.getPrototypeOf(value) as unknown, ...value, ...more };
}

/**
 * Jest diffs copies that own every inherited property. It prints what `toJSON` gives, class name
 * and all, so such a copy answers with its likeness.
 */
export function forDiff<T extends object>(value: T): T | false {
  return Object.hasOwn(value, KEY) && likeness(value);
}

/** The `instanceof` of every branded class. */
export const hasInstance = shared(
  'hasInstance',
  () =>
    function (this: AnyClass, value: unknown): boolean {
      return distance(value, this) >= 0;
    },
);

function identity(prototype: object): unknown {
  return Object.hasOwn(prototype, KEY) ? (prototype as Branded)?.[KEY] : prototype;
}
