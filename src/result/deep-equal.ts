// Structural equality for the data of errors.

import { isObject, tagOf } from '../support/objects.js';

type Fields = Record<string, unknown>;

/** Compares by a loop and visits each pair once, so neither depth nor a cycle can stop it. */
export function deepEqual(left: unknown, right: unknown): boolean {
  const seen = new Map<unknown, Set<unknown>>();
  const pairs = [[left, right]];
  for (const [a, b] of pairs) {
    if (a === b || Object.is(a, b) || seen.get(a)?.has(b)) continue;
    if (!isObject(a) || !isObject(b)) return false;
    seen.set(a, (seen.get(a) ?? new Set()).add(b));
    const ours = fieldsOf(a);
    const theirs = fieldsOf(b);
    const keys = Object.keys(ours);
    if (keys.length !== Object.keys(theirs).length) return false;
    for (const key of keys) {
      if (!Object.hasOwn(theirs, key)) return false;
      pairs.push([ours[key], theirs[key]]);
    }
  }
  return true;
}

function fieldsOf(value: object): Fields {
  if (Array.isArray(value)) return { ...[...(value as unknown[])] } as object as Fields;
  return { ...value, [`[${tagOf(value)}]`]: hiddenState(value) };
}

/** What a date, a map or a buffer keeps outside its fields. `Symbol()` equals nothing. */
function hiddenState(value: object): unknown {
  const tag = tagOf(value);
  if (tag === 'Date') return +value;
  if (tag.endsWith('ArrayBuffer')) return [...new Uint8Array(value as ArrayBuffer)];
  if (tag === 'DataView') {
    const { buffer, byteOffset, byteLength } = value as DataView;
    return [...new Uint8Array(buffer, byteOffset, byteLength)];
  }
  // To read an iterator would use it up.
  if (Symbol.iterator in value) return 'next' in value ? Symbol() : [...(value as Set<unknown>)];
  if (Object.keys(value).length > 0 && tag === 'Object') return undefined;
  // A class with only private fields may still show them, as a URL does.
  const { toJSON, toString } = value as { toJSON?: () => unknown; toString?: () => string };
  const shown = (toJSON ?? toString)?.call(value);
  return tag !== 'Object' && shown === `[object ${tag}]` && !Object.keys(value)[0]
    ? Symbol()
    : shown;
}
