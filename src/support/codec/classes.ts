// The classes whose instances may be stored, each under a name that is part of the stored text.

import { expected } from '../adapter-misuse.js';
import type { AnyClass } from '../brand.js';
import { misuse } from '../misuse.js';
import { isRecord } from '../objects.js';

/** A class with public fields, or any class with a way to store it: `Decimal` as its digits, say. */
export type StoredClass = AnyClass | ClassCodec;

export interface ClassCodec {
  /** The name in the stored text. It must not change while such values are kept. */
  readonly name: string;
  readonly class: AnyClass;
  /** Gives a value that can be stored. */
  encode(instance: never): unknown;
  /** Is given what `encode` gave. */
  decode(stored: never): unknown;
}

/** An entry that has been checked. Without `codec`, the instance is stored as its fields. */
export interface KnownClass {
  readonly name: string;
  readonly class: AnyClass;
  readonly codec?: { encode(instance: unknown): unknown; decode(stored: unknown): unknown };
}

/** What the codec needs of `cupric`, which this folder may not import. */
export interface CoreClasses {
  readonly Result: new (fields: never) => unknown;
  readonly errors: readonly AnyClass[];
}

const FIX = 'List a class with public fields, or { name, class, encode, decode }.';

export function knownClasses(where: string, core: CoreClasses, listed: unknown): KnownClass[] {
  if (!Array.isArray(listed)) throw expected(where, 'an array', listed, FIX);
  const byName = new Map<string, KnownClass>();
  for (const entry of [...builtIns(core), ...(listed as unknown[])]) {
    const known = typeof entry === 'function' ? byFields(where, entry) : byCodec(where, entry);
    if ((byName.get(known.name) ?? known).class !== known.class) {
      const fix = 'Give one of them another name, with { name, class, encode, decode }.';
      throw expected(where, 'one class for each name', known.name, fix);
    }
    byName.set(known.name, known);
  }
  return [...byName.values()];
}

function builtIns({ Result, errors }: CoreClasses): StoredClass[] {
  return [
    ...errors,
    {
      name: 'Result',
      class: Result,
      encode: ({ status, value, error }: Record<string, unknown>) => ({ status, value, error }),
      decode: (fields: never) => new Result(fields),
    },
    {
      name: 'Buffer',
      class: Buffer,
      encode: (buffer: Buffer) => buffer.toString('base64'),
      decode: (text: string) => Buffer.from(text, 'base64'),
    },
  ];
}

function byFields(where: string, entry: object): KnownClass {
  // It is a function, and is refused below unless it is a class.
  const listed = entry as AnyClass & { type?: unknown };
  // An error class is named by its type, which no bundler changes.
  const name = typeof listed.type === 'string' ? listed.type : listed.name;
  if (!listed.prototype || !name) throw expected(where, 'a named class', entry, FIX);
  for (let link: unknown = listed; typeof link === 'function'; link = Object.getPrototypeOf(link)) {
    // Private fields cannot be seen on an instance, and would be lost without a word.
    if (!/\bthis\.#/.test(Function.prototype.toString.call(link))) continue;
    throw misuse(
      `${where} expected a class with public fields, but ${name} has private members.\n` +
        'List it as { name, class, encode, decode }.',
    );
  }
  return { name, class: listed };
}

function byCodec(where: string, entry: unknown): KnownClass {
  const { name, class: listed, encode, decode } = isRecord(entry) ? entry : ({} as never);
  if (typeof name !== 'string' || [listed, encode, decode].some((f) => typeof f !== 'function')) {
    throw expected(where, 'a class', entry, FIX);
  }
  // Its members have just been checked.
  return { name, class: listed as AnyClass, codec: entry as NonNullable<KnownClass['codec']> };
}
