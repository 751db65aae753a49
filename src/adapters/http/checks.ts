// Refuses wrong arguments when a responder is built or used.

import { inspect } from 'node:util';
import { UncaughtException } from '../../index.js';
import type { ProblemOptions, Rule } from './types.js';

export function expected(where: string, what: string, received: unknown, fix: string): TypeError {
  const shown = inspect(received, { depth: -1, maxStringLength: 60 });
  return new TypeError(`Responder: ${where} expected ${what}, but received ${shown}.\n${fix}`);
}

export function checkKeys(where: string, options: unknown, keys: string[]): void {
  const fix = `Pass any of { ${keys.join(', ')} }.`;
  if (typeof options !== 'object' || !options) throw expected(where, 'an object', options, fix);
  for (const key in options) {
    if (!keys.includes(key)) throw expected(where, 'a known option', key, fix);
  }
}

export function checkStatus(where: string, status: number, from: number, to: number): void {
  if (Number.isInteger(status) && status >= from && status <= to) return;
  const fix = 'A success takes a 2xx status, and a failure a 4xx or 5xx one.';
  throw expected(where, `a status from ${from} to ${to}`, status, fix);
}

/** The rule that the arguments of `on` describe. */
export function readRule(errorClass: unknown, status: number, options: ProblemOptions): Rule {
  if (typeof errorClass !== 'function' || !errorClass.prototype) {
    throw expected('on()', 'a class of errors', errorClass, 'Write on(NotFound, 404).');
  }
  if (errorClass === UncaughtException || errorClass.prototype instanceof UncaughtException) {
    const fix =
      "An exception is always a bare 500. Use a step's catch to make it an error to list.";
    throw expected('on()', 'an error that clients may see', errorClass, fix);
  }
  checkStatus('on()', status, 400, 599);
  checkKeys('on()', options, ['type', 'title', 'expose']);
  const { type, title, expose } = options;
  const fix = "Write { type: 'https://example.org/fines', title: 'Fines are due' }.";
  if (type !== undefined && !(isText(type) && /^\S+$/.test(type))) {
    throw expected('on()', 'a URI as type', type, fix);
  }
  if (title !== undefined && !isText(title)) throw expected('on()', 'text as title', title, fix);
  if (title !== undefined && (type ?? 'about:blank') === 'about:blank') {
    throw expected('on()', 'a type URI beside the title', type, fix);
  }
  if (expose !== undefined && !(Array.isArray(expose) && expose.every(isText))) {
    throw expected('on()', 'names of fields to expose', expose, "Write { expose: ['cents'] }.");
  }
  return { status, type, title, expose: expose?.slice() };
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}
