// Writes the same response to any server.

import { isObject } from '../../support/objects.js';
import { expected } from '../shared/misuse.js';
import type { Encoded, NodeResponse, ResponseTarget } from './types.js';

export function write(target: ResponseTarget, response: Encoded): void {
  if (isObject(target) && 'setHeader' in target) return writeToNode(target, response);
  if (isObject(target) && 'code' in target && 'send' in target) {
    return writeToFastify(target, response);
  }
  const fix =
    'Write send(res, result). Where a handler returns a Response, use toResponse(result).';
  throw expected('Responder: send()', 'a Node response or a Fastify reply', target, fix);
}

export function toFetchResponse({ status, headers, text }: Encoded): Response {
  if (text === undefined) return new Response(undefined, { status, headers });
  return new Response(text, { status, headers: { ...headers, ...lengthOf(text) } });
}

function writeToNode(
  target: NodeResponse & { getHeader?(name: string): unknown },
  { status, headers, text }: Encoded,
): void {
  target.statusCode = status;
  for (const [name, value] of Object.entries({ ...headers, ...lengthOf(text) })) {
    const cookies = name === 'set-cookie' && target.getHeader?.(name);
    // Node takes a list for this header.
    target.setHeader(name, cookies ? ([cookies, value].flat() as never) : value);
  }
  if (text === undefined) target.end();
  else target.end(Buffer.from(text));
}

interface Reply {
  readonly routeOptions?: { readonly schema?: { readonly response?: object } };
  code(status: number): unknown;
  header(name: string, value: string): unknown;
  send(body?: unknown): unknown;
}

function writeToFastify(reply: Reply, { status, headers, text }: Encoded): void {
  reply.code(status);
  for (const name in headers) reply.header(name, headers[name]!);
  if (text === undefined) return void reply.send();
  // Fastify filters an object by the route's response schema. A problem is already masked.
  if (status < 300 && /^[{[]/.test(text) && reply.routeOptions?.schema?.response) {
    return void reply.send(JSON.parse(text));
  }
  // It would add a charset to the type of a string, but leaves bytes as they are.
  reply.send(Buffer.from(text));
}

export function lengthOf(text: string | undefined): Record<string, string> {
  return text === undefined ? {} : { 'content-length': String(Buffer.byteLength(text)) };
}
