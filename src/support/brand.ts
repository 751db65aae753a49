// How every copy and every release of Cupric recognises the objects of the others.

import { hide, likeness } from './objects.js';

/**
 * Marks results, errors, commands and misuse. It must never change: a release that did not know
 * another's failure would take it for a plain value, and so for a success.
 */
export const BRAND: unique symbol = Symbol.for('cupric.v1');

export type AnyClass = abstract new (...args: never) => unknown;

/** Any value may be asked for its brand. */
export type Branded = { [BRAND]?: unknown } | null | undefined;

const registry = ((globalThis as { [BRAND]?: Record<string, unknown> })[BRAND] ??= {});

/** The one value of this name in the process, for all releases. If its shape changes, so must its name. */
export function permanent<T>(name: string, create: () => T): T {
  // Every release stores the same type under a name.
  return (registry[name] ??= create()) as T;
}

/** Makes `instanceof` see every copy's instances, and restores the name that a bundler changed. */
export function brand(target: AnyClass, name: string): void {
  hide(target, 'name', name);
  hide(target.prototype as object, BRAND, name);
  hide(target, Symbol.hasInstance, hasInstance);
}

/** The `instanceof` of every branded class. */
export const hasInstance = permanent(
  'hasInstance',
  () =>
    function (this: AnyClass, value: unknown): boolean {
      return distance(value, this) >= 0;
    },
);

/** How many prototypes lie between a value and a class, or -1 if it is no instance. */
export function distance(value: unknown, target: { prototype: unknown }): number {
  const wanted = identity(target.prototype as object);
  for (let count = 0; value != null; count++) {
    value = Object.getPrototypeOf(value);
    if (value && identity(value) === wanted) return count;
  }
  return -1;
}

/**
 * For `toJSON`. To print a diff, Jest makes a copy that owns every inherited property, the brand
 * included, and prints what its `toJSON` gives. That copy should show its class and all its fields.
 */
export function forDiff<T extends object>(value: T): T | false {
  return Object.hasOwn(value, BRAND) && likeness(value);
}

/** Two prototypes with the same brand stand for the same class. */
function identity(prototype: object): unknown {
  return Object.hasOwn(prototype, BRAND) ? (prototype as Branded)?.[BRAND] : prototype;
}
