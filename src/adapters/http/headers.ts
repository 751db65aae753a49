// The option `headers` of `on` and of a route: checks it, and makes the headers for one error or value.

import { ignore, isThenable } from '../../support/maybe-promise.js';
import { isPlain } from '../../support/objects.js';
import { expected } from '../shared/misuse.js';

export const HEADER_NAME = /^[!#$%&'*+.^`|~\w-]+$/;

/** Clients and proxies refuse a response whose headers are much longer. */
const MAX_LENGTH = 4096;
const FRAMING = /^(content-(type|length|encoding)|transfer-encoding|trailer|__proto__)$/i;
const FIX = "Write { headers: { 'Retry-After': (given) => given.data.seconds } }.";

/** Text, or for an option that takes lists, a list of texts. */
export class HeaderOption<Value extends string | string[] = string> {
  /** Those that are known before any is made. */
  readonly names: readonly string[];
  readonly #where: string;
  readonly #given: unknown;
  readonly #takesLists: boolean;

  constructor(where: string, given: unknown, takesLists = false) {
    this.#where = `${where} option headers`;
    this.#takesLists = takesLists;
    const entries = typeof given === 'function' ? [] : this.#entriesOf(given);
    for (const [name, value] of entries) {
      this.#checkName(name);
      if (typeof value !== 'function') this.#valueOf(name, value);
    }
    this.names = entries.map(([name]) => name);
    this.#given = typeof given === 'function' ? given : Object.fromEntries(entries);
  }

  /** A header that cannot be made is reported and left out, since the answer matters more. */
  makeFor(subject: unknown, report: (exception: unknown) => void): Record<string, Value> {
    const made: Record<string, Value> = {};
    const orReport = (work: () => void): void => {
      try {
        work();
      } catch (exception) {
        report(exception);
      }
    };
    orReport(() => {
      for (const [name, given] of this.#entriesOf(resolve(this.#given, subject))) {
        orReport(() => {
          const value = this.#valueOf(name, resolve(given, subject));
          if (value !== undefined) made[this.#checkName(name).toLowerCase()] = value;
        });
      }
    });
    return made;
  }

  #entriesOf(headers: unknown): [string, unknown][] {
    if (isPlain(headers)) return Object.entries(headers);
    throw expected(this.#where, 'headers by name', headers, FIX);
  }

  #checkName(name: string): string {
    if (!HEADER_NAME.test(name)) throw expected(this.#where, 'the name of a header', name, FIX);
    if (!FRAMING.test(name)) return name;
    const fix = "Leave it out. A route's media type is its option produces.";
    throw expected(this.#where, 'a header that leaves the body as it is', name, fix);
  }

  #valueOf(name: string, value: unknown): Value | undefined {
    if (value === undefined) return undefined;
    const text = (one: unknown): string => textOf(`${this.#where}: ${name}`, one);
    // It is a list only where `Value` has lists.
    return (this.#takesLists && Array.isArray(value) ? value.map(text) : text(value)) as Value;
  }
}

function resolve(valueOrFunction: unknown, subject: unknown): unknown {
  if (typeof valueOrFunction !== 'function') return valueOrFunction;
  const value: unknown = Reflect.apply(valueOrFunction, undefined, [subject]);
  // A promise is refused by the caller, and must not also end the process.
  if (isThenable(value)) value.then(ignore, ignore);
  return value;
}

/** A character that a header cannot hold, such as a line break, is percent-encoded. */
function textOf(where: string, value: unknown): string {
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  if (typeof value !== 'string') throw expected(where, 'text or a number', value, FIX);
  const text = value
    .slice(0, MAX_LENGTH + 1)
    .replace(/[^ -~]+/g, (run) =>
      Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
    );
  if (text.length <= MAX_LENGTH) return text;
  throw expected(where, `at most ${MAX_LENGTH} characters`, value, 'Put it in the body.');
}

/** To these headers a response adds, so that what the application has set stays. */
export function isAdditive(name: string): boolean {
  return name === 'set-cookie' || name === 'vary' || name === 'access-control-expose-headers';
}
