// Takes one object apart, or says why it would not come back as it was.

import { isObject, tagOf } from '../../../support/objects.js';
import { describe, oneLine } from '../../../support/text.js';
import { AS_ENTRIES, type Classes, type KnownClass } from './classes.js';

export interface Parts {
  /** The type, or the name of a listed class. */
  readonly kind: string;
  /** What the value has beside its members, such as the time of a date. */
  readonly text?: string;
  readonly members: readonly unknown[];
  /** The field or position of each member, if that is not its index. `null` if their order is no part of the value. */
  readonly keys?: readonly (string | number)[] | null;
  /** For an instance of a listed class: the class, and what is stored in the instance's place. */
  readonly listed?: { readonly known: KnownClass; readonly stored: object };
}

export function keyAt({ keys }: Parts, index: number): string | number | undefined {
  return keys === undefined ? index : keys?.[index];
}

/** Gives the parts, or else a description of what cannot be stored. */
export function partsOf(value: object, classes: Classes): Parts | string {
  const prototype = Object.getPrototypeOf(value) as object | null;
  const builtIn = prototype ? builtInOf(prototype) : 'Object';
  const known = classes.of(value, builtIn === 'Object' || builtIn === 'Array');
  if (known?.codec) {
    // In an array, as devalue takes a falsy replacement for none.
    const stored = [known.codec.encode(value)];
    return { kind: known.name, members: stored, keys: null, listed: { known, stored } };
  }
  const tag = tagOf(value);
  if (tag === 'Object' && known) {
    const stored = { ...value };
    return fieldsOf(stored, known.name, { known, stored });
  }
  if (prototype && builtIn !== tag) return describe(value);
  if (tag !== 'Object') return builtInParts(value, tag);
  // devalue refuses these keys.
  const asEntries = prototype && (Object.hasOwn(value, '__proto__') || INSPECT in value);
  return fieldsOf(
    value,
    tag,
    asEntries ? { known: AS_ENTRIES, stored: [AS_ENTRIES.codec.encode(value)] } : undefined,
  );
}

const builtIns = new WeakMap<object, string | null>([[URL.prototype, 'URL']]);

/** The name of the built-in class that has this prototype, in any realm. A subclass would come back as its parent. */
function builtInOf(prototype: object): string | null {
  let name = builtIns.get(prototype);
  if (name !== undefined) return name;
  const { constructor } = prototype;
  const isNative =
    Object.hasOwn(prototype, 'constructor') &&
    typeof constructor === 'function' &&
    Function.prototype.toString.call(constructor).includes('[native code]');
  builtIns.set(prototype, (name = isNative ? constructor.name : null));
  return name;
}

/** It only says how Node prints an object, and is on the rows of an extended Prisma client. */
const INSPECT = Symbol.for('nodejs.util.inspect.custom');

function fieldsOf(value: object, kind: string, listed: Parts['listed']): Parts | string {
  for (const symbol of Object.getOwnPropertySymbols(value)) {
    if (symbol !== INSPECT && Object.prototype.propertyIsEnumerable.call(value, symbol))
      return `an object with the key ${describe(symbol)}`;
  }
  const keys = Object.keys(value);
  const members = keys.map((key): unknown => Reflect.get(value, key));
  return listed ? { kind, keys, members, listed } : { kind, keys, members };
}

// The tag has said which class the value is of.
function builtInParts(value: object, kind: string): Parts | string {
  if (Array.isArray(value) && isDense(value)) {
    return { kind, text: String(value.length), members: value };
  }
  if (kind === 'ArrayBuffer' || ArrayBuffer.isView(value)) {
    const { buffer = value as ArrayBuffer, byteOffset, byteLength } = value as ArrayBufferView;
    const text = Buffer.from(buffer, byteOffset, byteLength).toString('base64');
    return { kind, text, members: [] };
  }
  const keys = Object.keys(value);
  const extra = keys.find((key) => kind !== 'Array' || !/^(0|[1-9]\d*)$/.test(key));
  if (extra !== undefined) return `${describe(value)} with the field ${oneLine(extra, 60)}`;

  switch (kind) {
    case 'Array': {
      const text = String((value as unknown[]).length);
      return { kind, text, keys: keys.map(Number), members: Object.values(value) };
    }
    case 'Map':
    case 'Set':
      return { kind, keys: null, members: Array.from(value as Set<unknown>) };
    case 'Date':
      return { kind, text: String((value as Date).getTime()), members: [] };
    case 'RegExp':
    case 'URL':
      return { kind, text: (value as RegExp | URL).toString(), members: [] };
    default:
      return describe(value);
  }
}

/** Whether it has neither holes nor other fields. Listing its keys would make a string for each item. */
function isDense(array: unknown[]): boolean {
  if (Object.values(array).length !== array.length) return false;
  return !array.includes(undefined) || array.findIndex((_, index) => !(index in array)) < 0;
}

/** Whether a value is stored as it is. */
export function isPrimitive(value: unknown): boolean {
  return !isObject(value) && typeof value !== 'function' && typeof value !== 'symbol';
}
