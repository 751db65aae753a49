// Tells objects by their class, across copies of Cupric and across the realms that Jest makes.

import { distance, type AnyClass } from '../support/brand.js';
import { isObject, isPlain } from '../support/objects.js';
import type { Asymmetric } from './types.js';

/** Whether it is an `Error`. In Jest, those of Node's own modules fail `instanceof`. */
export function isError(value: unknown): value is Error {
  return isInstance(value, Error);
}

export function isClass(value: unknown): value is AnyClass {
  return typeof value === 'function' && isObject(value.prototype);
}

export function isAsymmetric(value: unknown): value is Asymmetric {
  return isObject(value) && 'asymmetricMatch' in value;
}

/** As `instanceof`, but a built-in class also stands for its primitives and its twins in other realms. */
export function isInstance(value: unknown, target: AnyClass): boolean {
  if (value instanceof target) return true;
  for (let next: unknown = value; next != null; next = Object.getPrototypeOf(next)) {
    if (areTwins(classOf(next), target)) return true;
  }
  return false;
}

export function haveOneClass(a: object, b: object): boolean {
  if (isPlain(a) || isPlain(b)) return isPlain(a) && isPlain(b);
  const prototype: unknown = Object.getPrototypeOf(b);
  // Every class that asOperation makes has one brand, so the name counts too.
  if (classOf(a)?.name !== classOf(b)?.name) return false;
  return distance(a, { prototype }) === 0 || areTwins(classOf(a), classOf(b));
}

export function classOf(value: unknown): AnyClass | undefined {
  return (Object.getPrototypeOf(value) as { constructor?: AnyClass } | null)?.constructor;
}

function areTwins(a: AnyClass | undefined, b: AnyClass | undefined): boolean {
  return !!a && a.name === b?.name && isBuiltIn(a) && isBuiltIn(b);
}

function isBuiltIn(target: AnyClass): boolean {
  return /\{\s*\[native code\]\s*\}$/.test(String(target));
}
