// Refuses wrong arguments before they reach Redis.

import { expected } from '../../support/adapter-misuse.js';
import { isObject, isPlain, isRecord } from '../../support/objects.js';
import { oneLine } from '../../support/text.js';

/** Without a connection, BullMQ's queue would use whatever Redis is on the default port. */
export function checkConnection(where: string, options: unknown): void {
  const connection = isRecord(options) ? options.connection : undefined;
  if (isRecord(connection)) return;
  throw expected(where, 'a connection', connection, 'Pass { connection: { url } }.');
}

/** Gives the arguments to store. A worker must get what a local call would, so JSON may change none. */
export function sendableArguments(name: string, args: unknown): unknown[] {
  if (!Array.isArray(args)) {
    throw expected(`${name}: enqueue()`, 'an array of arguments', args, 'Write [a, b], or [].');
  }
  const given: unknown[] = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
  const ancestors = new Set<unknown>();

  const check = (value: unknown, path: string): void => {
    if (isScalar(value)) return;
    if (!survivesJSON(value) || ancestors.has(value)) {
      const fix = ancestors.has(value)
        ? 'It contains itself. Pass an id instead.'
        : 'Pass plain objects, arrays, strings, finite numbers, booleans and null.';
      throw expected(`${name}: ${oneLine(path)}`, 'a value that JSON leaves as it is', value, fix);
    }
    ancestors.add(value);
    if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) check(item, `${path}[${index}]`);
    } else {
      // An undefined field is left out, and reads the same on the worker.
      for (const [key, field] of Object.entries(value)) {
        if (field !== undefined) check(field, `${path}.${oneLine(key, 60)}`);
      }
    }
    ancestors.delete(value);
  };
  check(given, 'args');
  return given;
}

function isScalar(value: unknown): boolean {
  return (
    value === null ||
    typeof value === 'string' ||
    typeof value === 'boolean' ||
    Number.isFinite(value)
  );
}

function survivesJSON(value: unknown): value is object {
  if (!isObject(value) || 'toJSON' in value) return false;
  // Spreading keeps the enumerable symbols, which JSON drops.
  if (Object.getOwnPropertySymbols({ ...value }).length > 0) return false;
  if (!Array.isArray(value)) return isPlain(value);
  // Array.prototype is itself an array, in every realm, and that of a subclass is not.
  return Array.isArray(Object.getPrototypeOf(value)) && Object.keys(value).length <= value.length;
}
