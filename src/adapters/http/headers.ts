// The option `headers` of `on`: checks it, and makes the headers for one error.

import { ignore, isThenable } from '../../support/maybe-promise.js';
import { isPlain } from '../../support/objects.js';
import { expected } from '../shared/misuse.js';
import type { ErrorHeaders } from './types.js';

const WHERE = 'Responder: on() option headers';
const FIX = "Write { headers: { 'Retry-After': (error) => error.data.seconds } }.";

/** Clients and proxies refuse a response whose headers are much longer. */
const MAX_LENGTH = 4096;
const NAME = /^[!#$%&'*+.^`|~\w-]+$/;
const FRAMING = /^(content-(type|length|encoding)|transfer-encoding|trailer|__proto__)$/i;

export function checkHeaders(headers: ErrorHeaders | undefined): ErrorHeaders | undefined {
  if (headers === undefined || typeof headers === 'function') return headers;
  for (const [name, value] of entriesOf(headers)) {
    checkName(name);
    if (typeof value !== 'function') textOf(name, value);
  }
  return { ...headers };
}

/** A header that cannot be made is reported and left out, since the problem matters more. */
export function headersFor(
  error: unknown,
  headers: ErrorHeaders | undefined,
  report: (exception: unknown) => void,
): Record<string, string> {
  const made: Record<string, string> = {};
  const orReport = (work: () => void): void => {
    try {
      work();
    } catch (exception) {
      report(exception);
    }
  };
  orReport(() => {
    for (const [name, value] of entriesOf(resolve(headers ?? {}, error))) {
      orReport(() => {
        const text = textOf(name, resolve(value, error));
        if (text !== undefined) made[checkName(name).toLowerCase()] = text;
      });
    }
  });
  return made;
}

function resolve(valueOrFunction: unknown, error: unknown): unknown {
  if (typeof valueOrFunction !== 'function') return valueOrFunction;
  const value: unknown = Reflect.apply(valueOrFunction, undefined, [error]);
  // A promise is refused by the caller, and must not also end the process.
  if (isThenable(value)) value.then(ignore, ignore);
  return value;
}

function entriesOf(headers: unknown): [string, unknown][] {
  if (isPlain(headers)) return Object.entries(headers);
  throw expected(WHERE, 'headers by name', headers, FIX);
}

function checkName(name: string): string {
  if (!NAME.test(name)) throw expected(WHERE, 'the name of a header', name, FIX);
  if (!FRAMING.test(name)) return name;
  throw expected(WHERE, 'a header that leaves the body as it is', name, 'Leave it out.');
}

/** A character that a header cannot hold, such as a line break, is percent-encoded. */
function textOf(name: string, value: unknown): string | undefined {
  if (value === undefined) return undefined;
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  if (typeof value !== 'string')
    throw expected(`${WHERE}: ${name}`, 'text or a number', value, FIX);
  const text = value
    .slice(0, MAX_LENGTH + 1)
    .replace(/[^ -~]+/g, (run) =>
      Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
    );
  if (text.length <= MAX_LENGTH) return text;
  throw expected(
    `${WHERE}: ${name}`,
    `at most ${MAX_LENGTH} characters`,
    value,
    'Put it in the body.',
  );
}
