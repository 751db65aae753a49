// Checks the arguments of `on`, and the status of a response.

import { expected, expectOptions } from '../shared/misuse.js';
import { HeaderOption } from './headers.js';
import { isUncaughtException } from './secrets.js';
import type { ProblemOptions, Rule } from './types.js';

const ON = 'Responder: on()';

/** The option `status`, which is that of a success. */
export function readStatus(where: string, status: number | undefined): number | undefined {
  if (status !== undefined) checkStatus(where, status, 200, 299);
  return status;
}

function checkStatus(where: string, status: number, from: number, to: number): void {
  if (Number.isInteger(status) && status >= from && status <= to) return;
  const fix = 'A success takes a 2xx status, and a failure a 4xx or 5xx one.';
  throw expected(where, `a status from ${from} to ${to}`, status, fix);
}

/** The rule that the arguments of `on` describe. */
export function readRule(errorClass: unknown, status: number, options: ProblemOptions): Rule {
  if (typeof errorClass !== 'function' || !errorClass.prototype) {
    throw expected(ON, 'a class of errors', errorClass, 'Write on(NotFound, 404).');
  }
  if (isUncaughtException(errorClass)) {
    const fix =
      "An exception is always a bare 500. Use a step's catch to make it an error to list.";
    throw expected(ON, 'an error that clients may see', errorClass, fix);
  }
  checkStatus(ON, status, 400, 599);
  expectOptions(ON, options, ['type', 'title', 'expose', 'headers']);
  const { type, title, expose } = options;
  const fix = "Write { type: 'https://example.org/fines', title: 'Fines are due' }.";
  if (type !== undefined && !(isText(type) && /^\S+$/.test(type))) {
    throw expected(ON, 'a URI as type', type, fix);
  }
  if (title !== undefined && !isText(title)) throw expected(ON, 'text as title', title, fix);
  if (title !== undefined && (type ?? 'about:blank') === 'about:blank') {
    throw expected(ON, 'a type URI beside the title', type, fix);
  }
  if (expose !== undefined && !(Array.isArray(expose) && expose.every(isText))) {
    throw expected(ON, 'names of fields to expose', expose, "Write { expose: ['cents'] }.");
  }
  const headers = options.headers === undefined ? undefined : new HeaderOption(ON, options.headers);
  return { status, type, title, expose: expose?.slice(), headers };
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}
