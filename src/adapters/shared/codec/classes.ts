// The classes whose instances may be stored, each under a name that is part of the stored text.

import { CommandError, Result } from '../../../index.js';
import { builtInErrors } from '../../../internal.js';
import { DRIVER_VALUES, ROWS, type DriverValue } from '../../../interop/driver-values.js';
import { hasPrivateMembers } from '../../../interop/private-members.js';
import { distance, type AnyClass } from '../../../support/brand.js';
import { misuse } from '../../../support/misuse.js';
import { isRecord } from '../../../support/objects.js';
import { KeyReused } from '../key-reused.js';
import { warnIfMinified } from '../inferred-names.js';
import { expected } from '../misuse.js';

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
  /** Absent for a value that is known by its shape. */
  readonly class?: AnyClass;
  readonly codec?: { encode(instance: unknown): unknown; decode(stored: unknown): unknown };
  /** Makes the instance from its fields, where giving them its prototype is not enough. */
  readonly revive?: (fields: object) => unknown;
}

const FIX = 'List a class with public fields, or { name, class, encode, decode }.';

export class Classes {
  readonly #byName = new Map<string, KnownClass>();
  /** The error classes and families that were listed. */
  readonly #errors: AnyClass[] = [];

  constructor(where: string, listed: unknown) {
    if (!Array.isArray(listed)) throw expected(where, 'an array', listed, FIX);
    for (const entry of [...BUILT_IN, ...(listed as unknown[])]) {
      const known = typeof entry === 'function' ? byFields(where, entry) : byCodec(where, entry);
      if ((this.#byName.get(known.name) ?? known).class !== known.class) {
        const fix = 'Give one of them another name, with { name, class, encode, decode }.';
        throw expected(where, 'one class for each name', known.name, fix);
      }
      this.#byName.set(known.name, known);
      if (!known.codec && known.class?.prototype instanceof CommandError)
        this.#errors.push(known.class);
    }
  }

  /** The entry for exactly the class of this object, for its family if it is an error, or else for its shape. */
  of(value: object, isPlain: boolean): KnownClass | undefined {
    // Any object may be asked for a field.
    const fields = value as Record<string, unknown>;
    if (isPlain) return Array.isArray(value) && ROWS.matches(fields) ? byShape(ROWS) : undefined;
    for (const known of this.#byName.values())
      if (distance(value, known.class!) === 0) return known;
    if (!this.#errors.some((listed) => distance(value, listed) > 0)) {
      const shape = DRIVER_VALUES.find((one) => one.matches(fields));
      return shape && byShape(shape);
    }
    // It is an error. A subclass of a member would come back as that member.
    const known = this.#errorNamed((value as { type: string }).type);
    return known && distance(value, known.class!) === 0 ? known : undefined;
  }

  named(name: string): KnownClass | undefined {
    return (
      this.#byName.get(name) ?? BY_SHAPE.find((one) => one.name === name) ?? this.#errorNamed(name)
    );
  }

  /** `fromJSON` knows the members of each family, and the former types of each error. */
  #errorNamed(type: string): KnownClass | undefined {
    const revive = (fields: object): object => {
      const json = { status: 'failure', error: { type, message: '', ...fields } };
      // The list has only error classes, and the failure has just been given an error.
      return Result.fromJSON(json, { errors: this.#errors as never }).error as object;
    };
    // Malformed data is all that it throws for, and only a built-in error, known by name, needs any.
    const { constructor } = revive({});
    if (constructor === CommandError) return undefined;
    return {
      name: type,
      class: constructor as AnyClass,
      revive(fields) {
        const error = revive(fields);
        // After an alias, the error has its present type.
        return Object.assign(error, fields, { type: Reflect.get(error, 'type') as unknown });
      },
    };
  }
}

/** These need no listing. */
const BUILT_IN: StoredClass[] = [
  CommandError,
  ...Object.values(builtInErrors),
  KeyReused,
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

/** For a plain object with a key that devalue refuses. */
export const AS_ENTRIES = {
  name: 'object entries',
  codec: {
    encode: (value: object) => Object.entries(value),
    decode: (entries: [string, unknown][]) => Object.fromEntries(entries),
  },
} satisfies KnownClass;

const BY_SHAPE = [AS_ENTRIES, ...DRIVER_VALUES.map(byShape)];

function byShape(codec: DriverValue): KnownClass {
  return { name: codec.name, codec };
}

function byFields(where: string, entry: object): KnownClass {
  // It is a function, and is refused below unless it is a class.
  const listed = entry as AnyClass & { type?: unknown };
  // An error class is named by its type, which no bundler changes.
  const name = typeof listed.type === 'string' ? listed.type : listed.name;
  if (!listed.prototype || !name) throw expected(where, 'a named class', entry, FIX);
  // Private fields would be lost without a word.
  if (hasPrivateMembers(listed)) {
    throw misuse(
      `${where} expected a class with public fields, but ${name} has private members.\n` +
        'List it as { name, class, encode, decode }.',
    );
  }
  if (name !== listed.type) warnIfMinified(name, 'List it as { name, class, encode, decode }.');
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
