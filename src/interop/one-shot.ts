// Notices when a call reads an argument that can be read only once, such as a generator or a stream.

import { misuse } from '../support/misuse.js';
import { isObject, isPlain } from '../support/objects.js';
import { describe } from '../support/text.js';

/**
 * Watches the arguments, the fields of those that are plain objects, and streams that lie deeper. It
 * gives a function to call before the work is repeated, which throws if the repeat would get only what
 * is left of one.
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

interface OneShot {
  /** An iterator, synchronous or not. */
  next?: (...args: unknown[]) => unknown;
  /** A stream of Node. */
  readableDidRead?: boolean;
  readableEnded?: boolean;
  /** A web stream. */
  getReader?: () => unknown;
}

function fieldsOf(object: object): unknown[] {
  // Descriptors, so that no getter runs.
  const fields = Object.values(Object.getOwnPropertyDescriptors(object));
  return fields.map(({ value }) => value as unknown);
}

/** How many objects are searched for a stream, so that a large argument costs little. */
const MOST_SEARCHED = 64;

/** Searches an argument of any class, and from there arrays and plain objects, the nearest first. */
function oneShotsIn(args: readonly unknown[]): OneShot[] {
  // What is near is an argument, or a field of a plain one.
  const found = args.filter(isObject).map((value) => ({ value, isNear: true }));
  const argumentCount = found.length;
  const mostSearched = Math.max(argumentCount, MOST_SEARCHED);
  for (let index = 0; index < Math.min(found.length, mostSearched); index++) {
    const holder = found[index]!.value;
    const isArgument = index < argumentCount;
    const isNear = isArgument && isPlain(holder);
    for (const value of contentOf(holder, isArgument))
      if (isObject(value)) found.push({ value, isNear });
  }
  return found.flatMap(({ value, isNear }) =>
    isOneShot(value) && (isNear || isDataStream(value)) ? [value] : [],
  );
}

function contentOf(holder: object, isArgument: boolean): unknown[] {
  if (Array.isArray(holder)) return holder.slice(0, MOST_SEARCHED);
  return isPlain(holder) || (isArgument && !isIterable(holder)) ? fieldsOf(holder) : [];
}

/**
 * An iterator that lies deeper is more often a source of ids, which a repeat may go on with. A socket is
 * a client's connection, which a repeat opens anew.
 */
function isDataStream(value: OneShot): boolean {
  return !('next' in value || 'remoteAddress' in value);
}

function isIterable(value: object): boolean {
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

function isOneShot(value: unknown): value is OneShot {
  if (!isObject(value) || !isIterable(value)) return false;
  return 'next' in value || 'readableDidRead' in value || 'getReader' in value;
}

const reads = new WeakMap<object, { count: number }>();

/** Something that changes when the value is read. */
function progressOf(value: OneShot): unknown {
  if ('readableDidRead' in value) return `${value.readableDidRead} ${value.readableEnded}`;
  if ('getReader' in value) return Reflect.get(value, Symbol.for('nodejs.stream.disturbed'));
  return (reads.get(value) ?? countReads(value))?.count ?? NaN;
}

/** An iterator does not say how far it is, so its `next` is made to count. A frozen one cannot be. */
function countReads(iterator: OneShot): { count: number } | undefined {
  const { next } = iterator;
  const counter = { count: 0 };
  if (typeof next !== 'function') return counter;
  const counting = (...args: unknown[]): unknown => (counter.count++, next.apply(iterator, args));
  const member = { value: counting, configurable: true, writable: true };
  if (!Reflect.defineProperty(iterator, 'next', member)) return undefined;
  reads.set(iterator, counter);
  return counter;
}
