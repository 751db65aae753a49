// Writes the same response to any server.

import type { ServerResponse } from 'node:http';
import { nodeStream } from '../../interop/node-modules.js';
import { ignore } from '../../support/maybe-promise.js';
import { isObject } from '../../support/objects.js';
import { expected } from '../shared/misuse.js';
import { asksForProblem } from './format.js';
import { isAdditive } from './headers.js';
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

/** Whether the request that a Node response or a Fastify reply answers has asked for a problem. */
export function wantsProblemOf(target: unknown): () => boolean {
  type Asking = { headers?: { accept?: string } } | undefined;
  const { req, request = req } = Object(target) as { req: Asking; request: Asking };
  return () => asksForProblem(request?.headers?.accept);
}

export function toFetchResponse({ status, headers, text }: Encoded): Response {
  return new Response(text, { status, headers: { ...headers, ...lengthOf(text) } });
}

function writeToNode(
  target: NodeResponse & { getHeader?(name: string): unknown },
  { status, headers, text, stream }: Encoded,
): void {
  target.statusCode = status;
  for (const [name, value] of Object.entries({ ...headers, ...lengthOf(text) })) {
    const earlier = isAdditive(name) && target.getHeader?.(name);
    // Node takes a list too.
    target.setHeader(name, (earlier ? [earlier, value].flat() : value) as never);
  }
  // Only a route has a stream, and its target is a response of Node. The stream reports its own errors.
  if (stream)
    nodeStream().pipeline(nodeStream().Readable.fromWeb(stream), target as ServerResponse, ignore);
  else if (text === undefined) target.end();
  else target.end(Buffer.from(text));
}

export interface Reply {
  readonly routeOptions?: { readonly schema?: { readonly response?: object } };
  code(status: number): unknown;
  header(name: string, value: unknown): unknown;
  getHeader?(name: string): unknown;
  send(body?: unknown): unknown;
}

export function writeHeadToFastify(reply: Reply, { status, headers }: Encoded): void {
  reply.code(status);
  for (const name in headers) {
    // Fastify adds to the cookies by itself.
    const earlier = name !== 'set-cookie' && isAdditive(name) && reply.getHeader?.(name);
    reply.header(name, earlier ? [earlier, headers[name]].flat() : headers[name]);
  }
}

function writeToFastify(reply: Reply, response: Encoded): void {
  const { status, text } = response;
  writeHeadToFastify(reply, response);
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
