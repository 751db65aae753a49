// Hashes a value so that equal ones give the same text. Both versions are stored formats: spec/fixtures has samples.
//
// Version 1 hashes every part, and every release reads it, so it serves small values. Version 2 writes
// the value as one text and hashes that in pieces, and serves the rest.

import { createHash } from 'node:crypto';
import { keyAt, type Parts } from './parts.js';
import { walk, type Subject, type Visitor } from './walk.js';

/** Each store has its own for version 1, as a part of its format. */
export type HashOf = (parts: unknown[]) => string;

const VERSION_2 = '2:';

/** An object with a longer text stands in its parent's as its hash, as do all above it. So one that is shared is written once. */
const MAX_TEXT = 2048;

/** The text of an object is hashed whenever it has grown so long, and goes on from that hash. */
const PIECE = 16_384;

export interface Fingerprint {
  /** What to store. */
  readonly text: string;
  /** Whether a stored fingerprint is of the same value. For one of an earlier version, it reads the value again. */
  matches(stored: string | undefined): boolean;
}

export function fingerprintOf(subject: Subject, hashOf: HashOf): Fingerprint {
  const version1 = (): string => walk(subject, byParts(hashOf));
  const whole = walk(subject, AS_TEXT);
  const isLarge = isHashed(whole);
  const text = isLarge ? VERSION_2 + whole.slice(1) : version1();
  const mayBeVersion1 = (stored: string | undefined) => isLarge && !stored?.startsWith(VERSION_2);
  return {
    text,
    matches: (stored) => stored === text || (mayBeVersion1(stored) && stored === version1()),
  };
}

function byParts(hashOf: HashOf): Visitor<string> {
  return {
    primitive: (value) => hashOf([typeof value, String(value), []]),
    object(_, parts, visit) {
      const entries = indicesOf(parts).map((index) => visit(index) + (keyAt(parts, index) ?? ''));
      return hashOf([parts.kind, parts.text, entries.sort()]);
    },
  };
}

/** A member that is `undefined` counts as absent, unless it has no key. */
function indicesOf({ members, keys }: Parts): number[] {
  const indices: number[] = [];
  for (let index = 0; index < members.length; index++)
    if (keys === null || members[index] !== undefined) indices.push(index);
  return indices;
}

const AS_TEXT: Visitor<string> = {
  primitive: (value) =>
    typeof value === 'string'
      ? quoted(value)
      : typeof value === 'bigint'
        ? `${value}n`
        : String(value),
  object(_, parts, visit) {
    const { kind, text: content = '', members, keys } = parts;
    let text = `(${quoted(kind)}${quoted(content)}`;
    let hasHash = false;
    const add = (more: string, key = ''): void => {
      text += `${key}${more},`;
      hasHash ||= text.length > PIECE || isHashed(more);
      if (text.length > PIECE) text = `+${hash(text)}`;
    };
    if (keys === null) {
      for (const member of members.map((_, index) => visit(index)).sort()) add(member);
    } else if (kind === 'Array') {
      // The position is written only after a gap, be that a hole or `undefined`.
      for (let index = 0, next = 0; index < members.length; index++) {
        if (members[index] === undefined) continue;
        const position = keys ? Number(keys[index]) : index;
        add(visit(index), position === next ? '' : `${position}:`);
        next = position + 1;
      }
    } else if (keys) {
      const inOrder = indicesOf(parts).sort((a, b) => (keys[a]! < keys[b]! ? -1 : 1));
      for (const index of inOrder) add(visit(index), quoted(String(keys[index])));
    }
    return hasHash || text.length > MAX_TEXT ? `#${hash(text)}` : `${text})`;
  },
  remembers: isHashed,
};

function isHashed(text: string): boolean {
  return text.length === 65 && text.startsWith('#');
}

/** With its length, so that nothing needs escaping. */
function quoted(text: string): string {
  return `"${text.length}"${text}`;
}

/** In UTF-16, since UTF-8 would make all lone surrogates the same. */
function hash(text: string): string {
  return createHash('sha256').update(text, 'utf16le').digest('hex');
}
