// Remembers what `define` was given, and the members of each family, so that JSON can be revived by them.
//
// `define` makes only a base class, and JavaScript does not tell it of `class NotFound extends …`. So
// that class is learnt when it is first used: by `new`, by `instanceof` or in a matcher. An error that
// a family revives before then has the base class, and gets the real one at that moment.

import { hasInstance, permanent, type AnyClass } from '../support/brand.js';

/** One call of `define`. */
export interface Definition {
  readonly type: string;
  readonly aliases: readonly string[];
  readonly schema: unknown;
  /** The class that `define` gave. */
  readonly base: AnyClass;
  /** The class that the program uses, once that is known: a subclass of `base`, or `base` itself. */
  used?: AnyClass;
  /** The errors that wait for it to be known. */
  waiting?: Waiting[];
}

interface Waiting {
  readonly error: WeakRef<object>;
  readonly callback: (error: never, used: AnyClass) => void;
}

const definitions = permanent('errorDefinitions', () => new WeakMap<object, Definition>());
const members = permanent('familyMembers', () => new WeakMap<object, Definition[]>());

export function register(definition: Definition): void {
  const { base } = definition;
  definitions.set(base, definition);
  // The last of the line is CommandError, which would keep every class alive.
  const families = lineOf(base).slice(1, -1);
  for (const family of families) members.set(family, [definition, ...membersOf(family)]);
  if (families.length === 0) return;
  // `instanceof` and matchers read this from the subclass, which is then the getter's `this`.
  Object.defineProperty(base, Symbol.hasInstance, {
    configurable: true,
    get(this: AnyClass) {
      noteUse(definition, this);
      return hasInstance;
    },
  });
}

export function noteUse(definition: Definition, used: AnyClass): void {
  if (definition.used) return;
  const line = lineOf(used);
  const direct = (definition.used = line[line.indexOf(definition.base) - 1] ?? used);
  for (const { error, callback } of definition.waiting?.splice(0) ?? []) {
    const alive = error.deref();
    // whenUsed has paired each callback with an error that it takes.
    if (alive) callback(alive as never, direct);
  }
}

/** Calls back once the class is known, if the error is still alive then. The class may never be used. */
export function whenUsed<E extends object>(
  definition: Definition,
  error: E,
  callback: (error: E, used: AnyClass) => void,
): void {
  const waiting = (definition.waiting ??= []);
  const count = waiting.push({ error: new WeakRef(error), callback });
  const isPowerOfTwo = (count & (count - 1)) === 0;
  if (isPowerOfTwo) definition.waiting = waiting.filter((entry) => entry.error.deref());
}

/** The definition of an error class, or `undefined` for a family. */
export function definitionOf(errorClass: AnyClass): Definition | undefined {
  return lineOf(errorClass).flatMap((one) => definitions.get(one) ?? [])[0];
}

/** The errors that have been defined from a family so far, the latest first. */
export function membersOf(family: AnyClass): Definition[] {
  return members.get(family) ?? [];
}

/** A class and its parents. */
function lineOf(child: AnyClass): AnyClass[] {
  const parent = Object.getPrototypeOf(child) as AnyClass;
  return parent.prototype ? [child, ...lineOf(parent)] : [child];
}
