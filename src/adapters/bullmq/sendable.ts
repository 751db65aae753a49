// Checks what is put in a job. A worker must get what a local call would, so JSON may change nothing.

import { misuse } from '../../support/misuse.js';
import { isObject, isPlain } from '../../support/objects.js';
import { oneLine } from '../../support/text.js';
import { expected } from '../shared/misuse.js';
import type { JobData } from './job-format.js';

/** The most bytes of JSON in a job's data, unless its `sizeLimit` allows more. */
const MAX_BYTES = 16 * 1024 * 1024;

/** The most levels of arrays and objects in one argument or store. JSON needs the stack for each. */
const MAX_DEPTH = 1000;

/** Gives the arguments to store, without those at the end that are `undefined`. */
export function givenArguments(name: string, args: unknown): unknown[] {
  if (!Array.isArray(args)) {
    throw expected(`${name}: enqueue()`, 'an array of arguments', args, 'Write [a, b], or [].');
  }
  return args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
}

/** Gives a copy, since the caller may change its objects before the job is stored. */
export function sendableCopy(name: string, data: JobData, sizeLimit = 0): JobData {
  const inspector = new Inspector(name, sizeLimit > MAX_BYTES ? sizeLimit : MAX_BYTES);
  inspector.inspect('args', data.args);
  if (data.context) inspector.inspect('carry', data.context);
  const text = JSON.stringify(data);
  inspector.expectSize(Buffer.byteLength(text));
  // The inspector has shown that JSON leaves it as it is.
  return JSON.parse(text) as JobData;
}

/** Walks through values, and stops at the first fault or as soon as a limit is passed. */
class Inspector {
  /** The JSON of what has been seen has at least this many bytes. */
  #bytes = 0;
  #root = '';
  readonly #keys: (string | number)[] = [];
  /** An object that appears many times is walked once, as a few such can stand for gigabytes. */
  readonly #seen = new Map<object, { bytes: number; depth: number } | 'ancestor'>();

  constructor(
    private readonly name: string,
    private readonly maxBytes: number,
  ) {}

  inspect(root: string, values: object): void {
    this.#root = root;
    this.#visit(values);
  }

  expectSize(bytes: number): void {
    if (bytes <= this.maxBytes) return;
    throw misuse(
      `${this.name}: expected a job of at most ${this.maxBytes} bytes of JSON, but received more.\n` +
        "Store the data elsewhere and pass its id, or raise the job's option sizeLimit.",
    );
  }

  #visit(value: unknown): void {
    if (isScalar(value)) return this.#count(typeof value === 'string' ? value.length + 2 : 1);
    if (!isObject(value)) throw this.#changedByJSON(value);
    const seen = this.#seen.get(value);
    const depth = this.#keys.length;
    if (seen === 'ancestor') {
      throw this.#changedByJSON(value, 'It contains itself. Pass an id instead.');
    }
    if (seen && depth <= seen.depth) return this.#count(seen.bytes);
    if (depth > MAX_DEPTH) throw this.#tooDeep();

    const before = this.#bytes;
    // The brackets and commas come first, so that a huge array is refused unread.
    this.#count(Array.isArray(value) ? value.length + 1 : 1);
    if (!survivesJSON(value)) throw this.#changedByJSON(value);
    this.#seen.set(value, 'ancestor');
    for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      if (typeof key === 'string') {
        // An undefined field is left out, and reads the same on the worker.
        if (item === undefined) continue;
        this.#count(key.length + 4);
      }
      this.#keys.push(key);
      this.#visit(item);
      this.#keys.pop();
    }
    this.#seen.set(value, { bytes: this.#bytes - before, depth });
  }

  #count(bytes: number): void {
    this.expectSize((this.#bytes += bytes));
  }

  #changedByJSON(
    value: unknown,
    fix = 'Pass plain objects, arrays, strings, finite numbers, booleans and null.',
  ): Error {
    return expected(this.#where(this.#keys), 'a value that JSON leaves as it is', value, fix);
  }

  #tooDeep(): Error {
    return misuse(
      `${this.#where(this.#keys.slice(0, 1))} expected at most ${MAX_DEPTH} levels of arrays and ` +
        'objects, but received more.\nFlatten it, or store it elsewhere and pass its id.',
    );
  }

  #where(keys: readonly (string | number)[]): string {
    const path = keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${oneLine(key, 60)}`));
    return `${this.name}: ${oneLine(this.#root + path.join(''))}`;
  }
}

function isScalar(value: unknown): boolean {
  return (
    value === null ||
    typeof value === 'string' ||
    typeof value === 'boolean' ||
    Number.isFinite(value)
  );
}

function survivesJSON(value: object): boolean {
  if ('toJSON' in value) return false;
  const isEnumerable = (key: symbol): boolean => ({}).propertyIsEnumerable.call(value, key);
  if (Object.getOwnPropertySymbols(value).some(isEnumerable)) return false;
  if (!Array.isArray(value)) return isPlain(value);
  // Array.prototype is itself an array, in every realm, and that of a subclass is not.
  return Array.isArray(Object.getPrototypeOf(value)) && Object.keys(value).length <= value.length;
}
