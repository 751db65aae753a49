// Notices when a call reads an argument that can be read only once, such as a generator or a stream.

import { misuse } from './misuse.js';
import { isObject, isPlain } from './objects.js';
import { describe } from './text.js';

/**
 * Watches the arguments, and the fields of those that are plain objects. It gives a function to call
 * before the work is repeated, which throws if the repeat would get only what is left of one.
 */
export function watchOneShots(where: string, args: readonly unknown[]): (cause: unknown) => void {
  const watched = args
    .flatMap((arg) => [arg, ...fieldsOf(arg)])
    .filter(isOneShot)
    .map((value) => ({ value, before: progressOf(value) }));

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
  /** A web stream. */
  getReader?: () => unknown;
}

function fieldsOf(arg: unknown): unknown[] {
  // Descriptors, so that no getter runs.
  const fields = isPlain(arg) ? Object.values(Object.getOwnPropertyDescriptors(arg)) : [];
  return fields.map(({ value }) => value as unknown);
}

function isOneShot(value: unknown): value is OneShot {
  if (!isObject(value) || !(Symbol.iterator in value || Symbol.asyncIterator in value))
    return false;
  return 'next' in value || 'readableDidRead' in value || 'getReader' in value;
}

const reads = new WeakMap<object, { count: number }>();

/** Something that changes when the value is read. */
function progressOf(value: OneShot): unknown {
  if ('readableDidRead' in value) return value.readableDidRead;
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
