// Turns values into the text that is stored, and back. The text is a stored format: spec/fixtures has a sample.

import { stringify, unflatten } from 'devalue';
import { CommandError } from '../../../index.js';
import { isRecord } from '../../../support/objects.js';
import { misuse } from '../../../support/misuse.js';
import { describe } from '../../../support/text.js';
import { AS_ENTRIES, Classes } from './classes.js';
import { fingerprintOf, type Fingerprint, type HashOf } from './fingerprint.js';
import type { Parts } from './parts.js';
import { walk } from './walk.js';

const FORMAT = 1;

/** The most that one stored text may take in UTF-8. */
const MAX_BYTES = 1024 * 1024;

export class Codec {
  readonly #classes: Classes;
  readonly #isLenient: boolean;

  /** If it is lenient, `decode` gives what was stored of an instance whose class is not listed. */
  constructor(where: string, classes: unknown, isLenient = false) {
    this.#isLenient = isLenient;
    this.#classes = new Classes(where, classes);
  }

  /** Throws misuse, with the path, for anything that `decode` would not give back as it was. */
  encode(where: string, name: string, value: unknown): string {
    const instances = new Map<unknown, NonNullable<Parts['listed']>>();
    const texts = new Set<string>();
    let atLeast = 0;
    const grow = (bytes: number): void => {
      if ((atLeast += bytes) > MAX_BYTES) throw tooLarge(where, name, 'more');
    };
    // Equal strings are stored once.
    const growByText = (text: unknown): true => {
      if (typeof text === 'string' && !texts.has(text)) grow(text.length);
      if (typeof text === 'string') texts.add(text);
      return true;
    };
    walk<true>(
      { where, name, value, classes: this.#classes },
      {
        primitive: growByText,
        cycle: true,
        object(part, { listed, text, members, keys }, visit, refuse) {
          if (keys?.includes('__proto__') && listed?.known !== AS_ENTRIES) {
            throw refuse('an object with the key __proto__', 'Use a Map for keys from outside.');
          }
          if (listed) instances.set(part, listed);
          for (const key of keys ?? []) if (typeof key === 'string') grow(key.length);
          grow(members.length);
          for (let index = 0; index < members.length; index++) visit(index);
          return growByText(text);
        },
      },
    );
    const reducers: Record<string, Convert> = {};
    for (const { known } of instances.values()) {
      reducers[tagFor(known.name)] ??= (part) => {
        const listed = instances.get(part);
        return listed?.known.name === known.name && listed.stored;
      };
    }
    const text = `{"format":${FORMAT},"value":${stringify(value, reducers, { operations: { viewInfo } })}}`;
    const bytes = Buffer.byteLength(text);
    if (bytes <= MAX_BYTES) return text;
    throw tooLarge(where, name, bytes);
  }

  decode(where: string, text: string): unknown {
    // Only `encode` writes this text, of this release or another.
    const { format, value } = JSON.parse(text) as { format: unknown; value: number | unknown[] };
    if (format !== FORMAT) {
      throw new Error(
        `${where} expected a stored value of format ${FORMAT}, but received format ${describe(format)}.\n` +
          'A later release of Cupric wrote it. Upgrade this process.',
      );
    }
    const revivers: Record<string, Convert> = {};
    for (const entry of Array.isArray(value) ? value : []) {
      const tag: unknown = Array.isArray(entry) && entry[0];
      if (typeof tag === 'string' && tag.startsWith('@'))
        revivers[tag] ??= this.#reviver(where, tag);
    }
    return unflatten(value, revivers);
  }

  /**
   * A hash that is the same for equal arguments, whatever the order of their fields and whichever of their
   * parts are one object. A field or a last argument that is `undefined` counts as absent.
   */
  fingerprint(where: string, args: readonly unknown[], hashOf: HashOf): Fingerprint {
    const value = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
    const subject = { where, name: 'arguments', value, classes: this.#classes };
    return fingerprintOf(subject, hashOf);
  }

  #reviver(where: string, tag: string): Convert {
    const name = decodeURIComponent(tag.slice(1));
    const known = this.#classes.named(name);
    if (!known && this.#isLenient) return withoutClass;
    if (!known) {
      throw misuse(
        `${where} expected a listed class, but a stored value has a ${describe(name)}.\n` +
          'Keep it in the option classes for as long as such values are stored.',
      );
    }
    // What was stored is the `stored` of `Parts`.
    return (stored) => {
      if (known.codec) return known.codec.decode((stored as unknown[])[0]);
      if (known.revive) return known.revive(stored as object);
      // In place, so that a cycle through the instance leads to the instance.
      return Object.setPrototypeOf(stored, known.class!.prototype as object) as unknown;
    };
  }
}

function withoutClass(stored: unknown): unknown {
  if (Array.isArray(stored)) return stored[0];
  const { type, message, data } = stored as Partial<CommandError>;
  return typeof type === 'string' && typeof message === 'string' && isRecord(data) && type
    ? new CommandError({ type, message, data })
    : stored;
}

/** devalue writes a tag without escaping it, and the `@` keeps it apart from devalue's own. */
function tagFor(name: string): string {
  return `@${encodeURIComponent(name)}`;
}

/** Of a view, only its own bytes are stored. The rest of its buffer may hold anything. */
function viewInfo(view: ArrayBufferView & { length: number }) {
  const { buffer, byteOffset, byteLength, length } = view;
  const isWhole = byteLength === buffer.byteLength;
  const own = isWhole ? buffer : buffer.slice(byteOffset, byteOffset + byteLength);
  return { buffer: own, byteOffset: 0, byteLength, length, bufferByteLength: byteLength };
}

function tooLarge(where: string, name: string, bytes: number | string): Error {
  return misuse(
    `${where} expected ${name} to take at most ${MAX_BYTES} bytes when stored, but it takes ${bytes}.\n` +
      'Return an id, and read the rest by it.',
  );
}

type Convert = (value: unknown) => unknown;
