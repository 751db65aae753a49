// Makes the request for one call.

import { expected, expectOptions } from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import { entriesOf, isBlob } from '../shared/text-fields.js';

type Fields = Record<string, unknown>;

/** The third argument of a call. */
export interface Extras {
  headers?: Fields;
  query?: Fields;
  body?: unknown;
  rawBody?: RequestInit['body'];
  signal?: AbortSignal;
}

export function requestFor(
  route: string,
  input: unknown,
  extras: Extras,
  shared: Fields | undefined,
): [path: string, init: RequestInit] {
  const [, method, pattern] = /^([A-Z]+) (\/.*)/.exec(route) ?? [];
  if (!pattern) throw expected('A client', 'a route', route, "Write 'GET /orders/:id'.");
  expectOptions(route, extras, ['headers', 'query', 'body', 'rawBody', 'signal']);
  const textOf = (name: string, value: unknown): string => {
    const plain: unknown = (value as Date | undefined)?.toJSON?.() ?? value;
    if (plain != null && typeof plain !== 'object') return `${plain as string}`;
    throw expected(
      `${route}: ${name}`,
      'a value that text can hold',
      value,
      'Leave it out, or have the route take it in a JSON body.',
    );
  };

  const rest = isRecord(input) ? { ...input } : input;
  const path = pattern.replace(/:(\w+)/g, (_, name: string) => {
    const text = textOf(name, (rest as Fields | undefined)?.[name]);
    delete (rest as Fields)[name];
    // A URL would take these for another path, however they were encoded.
    if (!/^\.{0,2}$/.test(text)) return encodeURIComponent(text);
    throw expected(`${route}: ${name}`, 'a part of a path', text, 'Check it first.');
  });

  const headers = new Headers({ accept: 'application/problem+json, */*' });
  for (const [name, value] of Object.entries({ ...shared, ...extras.headers }))
    if (value !== undefined)
      headers.set(
        name,
        [value]
          .flat()
          .map((one) => textOf(name, one))
          .join(),
      );

  const isInQuery =
    method === 'GET' || method === 'DELETE' || 'body' in extras || 'rawBody' in extras;
  const fields = entriesOf({ ...(isInQuery && (rest as Fields)), ...extras.query });
  const query = String(
    new URLSearchParams(
      fields.map(([name, value]): [string, string] => [name, textOf(name, value)]),
    ),
  );

  const sent = isInQuery ? extras.body : rest;
  let body = extras.rawBody;
  let hasFile = false;
  const json = JSON.stringify(sent, function (this: Fields, name, value: unknown) {
    hasFile ||= isBlob(value);
    const becomesNull =
      typeof value === 'number' ? !Number.isFinite(value) : value === null && this[name];
    if (!becomesNull) return value;
    throw expected(
      `${route}: ${name}`,
      'a value that JSON can hold',
      this[name],
      'Check it first.',
    );
  });
  if (hasFile) {
    const form = (body = new FormData());
    for (const [name, value] of entriesOf(sent as Fields))
      form.append(name, isBlob(value) ? value : textOf(name, value));
    // `fetch` writes the type, with the boundary.
    headers.delete('content-type');
  } else if (sent !== undefined) {
    body = json;
    headers.set('content-type', 'application/json');
  }
  return [query ? `${path}?${query}` : path, { method, headers, body, signal: extras.signal }];
}
