// Where in a request each field of the input is: the option `from` of a route, checked.

import { isPlain } from '../../../support/objects.js';
import { decodeIfPossible } from '../../../support/percent-encoding.js';
import { expected } from '../../shared/misuse.js';
import { HEADER_NAME } from '../headers.js';

export type Place =
  | { readonly in: 'header' | 'cookie'; readonly name: string }
  | { readonly in: 'query' | 'body' | 'raw body' };

export class Places {
  /** The fields that `from` names. */
  readonly placed: ReadonlyMap<string, Place>;
  /** Where the others are, apart from the parameters of the path. */
  readonly rest: 'query' | 'body';
  /** Whether anything is read from the body. */
  readonly hasBody: boolean;
  /** Whether one field is the whole body, as JSON or raw. */
  readonly isBodyPlaced: boolean;

  constructor(where: string, method: string, from: unknown = {}) {
    where += ' option from';
    if (!isPlain(from)) throw expected(where, 'places by field', from, FIX);
    const entries = Object.entries(from).filter(([, text]) => text !== undefined);
    this.placed = new Map(entries.map(([field, text]) => [field, readPlace(where, text)]));
    const kinds = [...this.placed.values()].map((place) => place.in);
    const isBodyPlaced = (this.isBodyPlaced = kinds.includes('raw body') || kinds.includes('body'));
    if (isBodyPlaced && method === 'GET') {
      throw expected(where, 'a method that has a body', method, 'Use POST, PUT, PATCH or DELETE.');
    }
    this.rest = isBodyPlaced || method === 'GET' || method === 'DELETE' ? 'query' : 'body';
    this.hasBody = isBodyPlaced || this.rest === 'body';
  }

  isInQuery(field: string): boolean {
    return (this.placed.get(field)?.in ?? this.rest) === 'query';
  }

  /** As it follows "belongs". */
  describe(field: string): string {
    const place = this.placed.get(field);
    if (!place || place.in === 'query') return `in the ${place?.in ?? this.rest}`;
    return 'name' in place ? `in the ${place.in} ${place.name}` : 'in the body, as the whole of it';
  }
}

const FIX =
  "Write { id: 'header Idempotency-Key' }. The places are 'header Name', 'cookie name', 'query', 'body' and 'raw body'.";

function readPlace(where: string, text: unknown): Place {
  if (text === 'query' || text === 'body' || text === 'raw body') return { in: text };
  const [, kind, name = ''] = /^(header|cookie) (.*)$/.exec(String(text)) ?? [];
  if ((kind === 'header' || kind === 'cookie') && HEADER_NAME.test(name)) return { in: kind, name };
  throw expected(where, 'a place', text, FIX);
}

/** The first cookie of that name, which is the one with the longest path. */
export function cookieIn(header: string | undefined, name: string): string | undefined {
  const pair = header?.split(';').find((one) => one.trimStart().startsWith(`${name}=`));
  const text = pair
    ?.trim()
    .slice(name.length + 1)
    .replace(/^"(.*)"$/, '$1');
  return text && decodeIfPossible(text);
}
