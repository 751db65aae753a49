// Takes one value apart, or says why it would not come back as it was.

import { isObject, tagOf } from '../../../support/objects.js';
import { describe, oneLine } from '../../../support/text.js';
import type { Classes, KnownClass } from './classes.js';

export interface Parts {
  /** The type, or the name of a listed class. */
  readonly kind: string;
  /** The whole content of a value that has no members. */
  readonly text?: string;
  /** Each member under its field, its position, or `undefined` where their order is no part of the value. */
  readonly members: readonly (readonly [key: string | number | undefined, value: unknown])[];
  /** For an instance of a listed class: the class, and what is stored in the instance's place. */
  readonly listed?: { readonly known: KnownClass; readonly stored: object };
}

/** Gives the parts, or else a description of what cannot be stored. */
export function partsOf(value: unknown, classes: Classes): Parts | string {
  if (typeof value === 'function' || typeof value === 'symbol') return describe(value);
  if (!isObject(value)) return { kind: typeof value, text: String(value), members: [] };

  const known = classes.of(value);
  if (known?.codec) {
    // In an array, as devalue takes a falsy replacement for none.
    const stored = [known.codec.encode(value)];
    return { kind: known.name, members: [[undefined, stored[0]]], listed: { known, stored } };
  }
  const tag = tagOf(value);
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (tag === 'Object' && known) {
    const stored = { ...value };
    return fieldsOf(stored, { kind: known.name, listed: { known, stored } });
  }
  if (prototype && !isBuiltIn(prototype, tag)) return describe(value);
  return tag === 'Object' ? fieldsOf(value, { kind: tag }) : builtInParts(value, tag);
}

/** By its name, since each realm has its own. A subclass would come back as its parent. */
function isBuiltIn(prototype: object, tag: string): boolean {
  if (prototype === URL.prototype) return true;
  const { constructor } = prototype;
  if (!Object.hasOwn(prototype, 'constructor') || constructor?.name !== tag) return false;
  return Function.prototype.toString.call(constructor).includes('[native code]');
}

function fieldsOf(value: object, parts: Omit<Parts, 'members'>): Parts | string {
  const symbol = Object.getOwnPropertySymbols({ ...value })[0];
  if (symbol) return `an object with the key ${describe(symbol)}`;
  return { ...parts, members: Object.entries(value) };
}

// The tag has said which class the value is of.
function builtInParts(value: object, kind: string): Parts | string {
  if (kind === 'ArrayBuffer' || ArrayBuffer.isView(value)) {
    const { buffer = value as ArrayBuffer, byteOffset, byteLength } = value as ArrayBufferView;
    // The rest of the buffer would be stored too, and may hold anything.
    if (byteLength !== buffer.byteLength) return `a ${kind} over a part of its buffer`;
    return { kind, text: Buffer.from(buffer, byteOffset).toString('base64'), members: [] };
  }
  const extra = Object.keys(value).find((key) => kind !== 'Array' || !/^(0|[1-9]\d*)$/.test(key));
  if (extra !== undefined) return `${describe(value)} with the field ${oneLine(extra, 60)}`;

  switch (kind) {
    case 'Array': {
      const members = Object.entries(value).map(([key, item]) => [Number(key), item] as const);
      return { kind, text: String((value as unknown[]).length), members };
    }
    case 'Map':
    case 'Set':
      return { kind, members: Array.from(value as Set<unknown>, (item) => [undefined, item]) };
    case 'Date':
      return { kind, text: String((value as Date).getTime()), members: [] };
    case 'RegExp':
    case 'URL':
      return { kind, text: (value as RegExp | URL).toString(), members: [] };
    default:
      return describe(value);
  }
}
