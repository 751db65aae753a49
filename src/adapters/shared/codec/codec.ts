// Turns values into the text that is stored, and back. The text is a stored format: spec/fixtures has a sample.

import { stringify, unflatten } from 'devalue';
import { misuse } from '../../../support/misuse.js';
import { describe } from '../../../support/text.js';
import { Classes } from './classes.js';
import type { Parts } from './parts.js';
import { walk } from './walk.js';

const FORMAT = 1;

/** The most that one stored text may take in UTF-8. */
const MAX_BYTES = 1024 * 1024;

export class Codec {
  readonly #classes: Classes;

  constructor(where: string, classes: unknown) {
    this.#classes = new Classes(where, classes);
  }

  /** Throws misuse, with the path, for anything that `decode` would not give back as it was. */
  encode(where: string, name: string, value: unknown): string {
    const instances = new Map<unknown, NonNullable<Parts['listed']>>();
    walk(value, {
      where,
      name,
      classes: this.#classes,
      visit(part, { listed, members }, _, refuse) {
        if (members.some(([key]) => key === '__proto__')) {
          throw refuse('an object with the key __proto__', 'Use a Map for keys from outside.');
        }
        if (listed) instances.set(part, listed);
      },
    });
    const reducers: Record<string, Convert> = {};
    for (const { known } of instances.values()) {
      reducers[tagFor(known.name)] ??= (part) => {
        const listed = instances.get(part);
        return listed?.known.name === known.name && listed.stored;
      };
    }
    const text = `{"format":${FORMAT},"value":${stringify(value, reducers)}}`;
    const bytes = Buffer.byteLength(text);
    if (bytes <= MAX_BYTES) return text;
    throw misuse(
      `${where} expected ${name} to take at most ${MAX_BYTES} bytes when stored, but it takes ${bytes}.\n` +
        'Return an id, and read the rest by it.',
    );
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
   * A hash that is the same for equal values, whatever the order of their fields and whichever of their
   * parts are one object. A field that is `undefined` counts as absent. Each store has its own
   * `hashOf`, which is part of its format.
   */
  fingerprint(
    where: string,
    name: string,
    value: unknown,
    hashOf: (parts: unknown[]) => string,
  ): string {
    // Only a member that leads back up gives no hash, and the whole value is no member.
    return walk<string>(value, {
      where,
      name,
      classes: this.#classes,
      visit(_, { kind, text, members }, hashes, refuse) {
        if (hashes.includes(undefined)) throw refuse('a cycle', 'Leave out the reference back.');
        const entries = members.flatMap(([key, member], index) =>
          key !== undefined && member === undefined ? [] : `${hashes[index]}${key ?? ''}`,
        );
        return hashOf([kind, text, entries.sort()]);
      },
    })!;
  }

  #reviver(where: string, tag: string): Convert {
    const name = decodeURIComponent(tag.slice(1));
    const known = this.#classes.named(name);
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
      return Object.setPrototypeOf(stored, known.class.prototype as object) as unknown;
    };
  }
}

/** devalue writes a tag without escaping it, and the `@` keeps it apart from devalue's own. */
function tagFor(name: string): string {
  return `@${encodeURIComponent(name)}`;
}

type Convert = (value: unknown) => unknown;
