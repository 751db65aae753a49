// Encodes a response once, and writes the same bytes to any server.

import { expected } from '../../support/adapter-misuse.js';
import { isObject } from '../../support/objects.js';
import type { Encoded, ResponseDescription, ResponseTarget } from './types.js';

const encoder = new TextEncoder();

/** Throws if JSON cannot hold the body. */
export function encode({ status, headers, body }: ResponseDescription): Encoded {
  if (body === undefined) return { status, headers, bytes: undefined };
  const text = JSON.stringify(body) as string | undefined;
  if (text === undefined) throw new TypeError(`JSON has no form for this ${typeof body}`);
  const bytes = encoder.encode(text);
  return { status, headers: { ...headers, 'content-length': String(bytes.length) }, bytes };
}

export function write(target: ResponseTarget, { status, headers, bytes }: Encoded): void {
  if (isObject(target) && 'setHeader' in target) {
    target.statusCode = status;
    for (const [name, value] of Object.entries(headers)) target.setHeader(name, value);
    if (bytes) target.end(bytes);
    else target.end();
  } else if (isObject(target) && 'code' in target && 'send' in target) {
    // A route's generics restrict its statuses and bodies in the types alone.
    const reply = target as { code(status: number): void; send(body: unknown): void };
    reply.code(status);
    for (const [name, value] of Object.entries(headers)) target.header(name, value);
    // Fastify would add a charset to the type of a string. It leaves bytes as they are.
    reply.send(bytes);
  } else {
    const fix =
      'Write send(res, result). Where a handler returns a Response, use toResponse(result).';
    throw expected('Responder: send()', 'a Node response or a Fastify reply', target, fix);
  }
}
