// Notices when a call reads an argument that can be read only once, such as a generator or a stream.

import type { Readable } from 'node:stream';
import { nodeStream } from './node-modules.js';
import { misuse } from '../support/misuse.js';
import { isObject, isPlain } from '../support/objects.js';
import { describe } from '../support/text.js';

/**
 * Gives a function to call before the work is repeated with these arguments. That throws if the
 * repeat would get only what is left of one of them.
 */
export function watchOneShots(where: string, args: readonly unknown[]): (cause: unknown) => void {
  const watched = oneShotsIn(args).map((value) => ({ value, before: progressOf(value) }));

  return (cause) => {
    const used = watched.find(({ value, before }) => progressOf(value) !== before);
    if (!used) return;
    const mistake = misuse(
      `${where} expected arguments that can be read again, but the failed attempt has read from ${describe(used.value)}.\n` +
        'Pass an array, or a function that makes the iterator or the stream anew.',
    );
    throw Object.assign(mistake, { cause });
  };
}

/** How many objects are searched, so that a large argument costs little. */
const MOST_SEARCHED = 64;

interface Found {
  readonly value: object;
  /** The object that has it as a field or an item. An argument has none. */
  readonly holder?: Found;
}

/** Searches breadth first. */
function oneShotsIn(args: readonly unknown[]): object[] {
  const found: Found[] = args.filter(isObject).map((value) => ({ value }));
  const mostSearched = Math.max(found.length, MOST_SEARCHED);
  for (let index = 0; index < Math.min(found.length, mostSearched); index++) {
    const holder = found[index]!;
    for (const value of contentOf(holder)) if (isObject(value)) found.push({ value, holder });
  }
  return found.filter(isOneShot).map(({ value }) => value);
}

/** An instance of a class is searched if it is an argument, or reads from a stream as a `readline` does. */
function contentOf({ value, holder }: Found): unknown[] {
  if (Array.isArray(value)) return value.slice(0, MOST_SEARCHED);
  const isSearched =
    isPlain(value) ||
    (!(Symbol.iterator in value) && !isStream(value) && (!holder || Symbol.asyncIterator in value));
  const names = isSearched ? Object.getOwnPropertyNames(value) : [];
  // By its descriptor, so that no getter runs.
  return names.map((name): unknown => Object.getOwnPropertyDescriptor(value, name)?.value);
}

function isOneShot({ value, holder }: Found): boolean {
  // A class that holds a Request, as Hono's does, may have kept a copy of its body.
  if (hasBody(value)) return !holder || isPlain(holder.value) || Array.isArray(holder.value);
  // Iterators and sockets count only at the top level: an argument, or a field of a plain-object argument.
  // Deeper down they are more often a source of ids, or a client's connection, which a repeat may go on using.
  const isTopLevel = !holder || (!holder.holder && isPlain(holder.value));
  if (isStream(value)) return isTopLevel || !('remoteAddress' in value);
  return (
    isTopLevel && 'next' in value && (Symbol.iterator in value || Symbol.asyncIterator in value)
  );
}

/** A stream of Node, or a web stream. */
function isStream(value: object): value is Readable {
  return Symbol.asyncIterator in value && ('readableDidRead' in value || 'getReader' in value);
}

/** A `Request` or a `Response`. */
function hasBody(value: object): value is { bodyUsed: boolean } {
  return 'bodyUsed' in value;
}

const reads = new WeakMap<object, { count: number }>();

/** Something that changes when the value is read. */
function progressOf(value: object): unknown {
  if (hasBody(value)) return value.bodyUsed;
  if (isStream(value)) {
    const { isReadable, Readable } = nodeStream();
    return `${Readable.isDisturbed(value)} ${isReadable(value)}`;
  }
  return (reads.get(value) ?? countReads(value))?.count ?? NaN;
}

/** The platform cannot say how far an iterator is, so its `next` is made to count. A frozen one cannot be. */
function countReads(iterator: { next?: unknown }): { count: number } | undefined {
  const { next } = iterator;
  const counter = { count: 0 };
  if (typeof next !== 'function') return counter;
  const counting = (...args: unknown[]): unknown => (counter.count++, next.apply(iterator, args));
  const member = { value: counting, configurable: true, writable: true };
  if (!Reflect.defineProperty(iterator, 'next', member)) return undefined;
  reads.set(iterator, counter);
  return counter;
}
