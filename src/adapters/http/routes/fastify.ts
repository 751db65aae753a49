// Mounts routes on Fastify.

import type { IncomingHttpHeaders, IncomingMessage, Server, ServerResponse } from 'node:http';
import { isObject } from '../../../support/objects.js';
import { badEncoding, BadRequest, notJson, tooLarge, unsupported } from '../fixed-problems.js';
import type { Encoded } from '../types.js';
import { expectJsonType, parseJson } from './body.js';
import { whenClientLeaves } from './disconnect.js';
import { isDecodable, type Route } from './route.js';

interface Request {
  readonly raw: IncomingMessage;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly params: Record<string, unknown>;
  readonly query: object;
  readonly body?: unknown;
}

interface Reply {
  readonly raw: ServerResponse;
  code(status: number): unknown;
  header(name: string, value: string): unknown;
  serializer(serialize: (text: string) => string): unknown;
  send(body?: unknown): unknown;
}

type Parser = (
  request: Request,
  body: Buffer,
  done: (error: unknown, body?: unknown) => void,
) => void;

interface Fastify {
  readonly server: Server;
  readonly prefix: string;
  register(plugin: (scope: Fastify, options: unknown, done: () => void) => void): unknown;
  addContentTypeParser(type: string, options: { parseAs: 'buffer' }, parser: Parser): unknown;
  route(options: {
    method: string;
    url: string;
    handler(request: Request, reply: Reply): void;
    errorHandler(error: unknown, request: Request, reply: Reply): void;
  }): unknown;
}

export function isFastify(app: unknown): app is Fastify {
  return isObject(app) && 'addContentTypeParser' in app && 'register' in app;
}

export function mountOnFastify(app: Fastify, routes: readonly Route[]): void {
  const badUrls = letBadUrlsThrough(app, routes);
  // In a plugin of their own, these parsers leave the application's other routes alone.
  app.register((scope, _options, done) => {
    for (const type of ['application/json', '*']) addParser(scope, type);
    for (const route of routes) {
      scope.route({
        method: route.method,
        url: route.path.text,
        // It returns nothing, since a handler that returns the reply makes Fastify watch the stream, which is slow.
        handler(request, reply) {
          if (badUrls.has(request.raw)) return write(reply, route.refuse(badEncoding()));
          const answered = route.answer({
            url: request.url,
            params: request.params,
            query: () => request.query,
            body: () => bodyOf(request),
            signal: () => whenClientLeaves(reply.raw),
          });
          answered.then((response) => write(reply, response)).catch((error) => reply.send(error));
        },
        errorHandler(error, _request, reply) {
          const refusal = refusalFor(error);
          // Any other error, such as that of a hook which authenticates, goes to the application's handler.
          if (!refusal) throw error;
          write(reply, route.refuse(refusal));
        },
      });
    }
    done();
  });
}

/** Node sends text faster than bytes. With a serializer, Fastify adds no charset to its type. */
function write(reply: Reply, { status, headers, text }: Encoded): void {
  reply.code(status);
  for (const name in headers) reply.header(name, headers[name]!);
  reply.serializer(asItIs);
  reply.send(text);
}

const asItIs = (text: string): string => text;

/** Fastify's own parser refuses an empty body and a `+json` type. One that the application has added stays. */
function addParser(scope: Fastify, type: string): void {
  const parser: Parser = (request, bytes, done) => {
    let body;
    try {
      body = parseJson(bytes, request.headers['content-type']);
    } catch (refusal) {
      return done(refusal);
    }
    done(null, body);
  };
  try {
    scope.addContentTypeParser(type, { parseAs: 'buffer' }, parser);
  } catch (exception) {
    if (codeOf(exception) !== 'FST_ERR_CTP_ALREADY_PRESENT') throw exception;
  }
}

function bodyOf({ body, headers }: Request): unknown {
  const { 'content-type': type, 'content-length': length, 'transfer-encoding': chunked } = headers;
  if (Buffer.isBuffer(body)) return parseJson(body, type);
  if (body === undefined || (body === '' && !Number(length))) return {};
  if (chunked !== undefined || Number(length)) expectJsonType(type);
  return body;
}

/**
 * Fastify answers a path with bad percent-encoding by itself, before any hook, and quotes the path.
 * Once the `%` is escaped, it routes the request, and the route refuses it with a problem.
 */
function letBadUrlsThrough(app: Fastify, routes: readonly Route[]): WeakSet<object> {
  const badUrls = new WeakSet<object>();
  app.server.prependListener('request', (request: IncomingMessage) => {
    const { method = '', url = '' } = request;
    if (isDecodable(url) || !url.startsWith(app.prefix)) return;
    const path = url.slice(app.prefix.length).split('?')[0]!;
    if (!routes.some((route) => route.fits(method, path))) return;
    request.url = url.replaceAll('%', '%25');
    badUrls.add(request);
  });
  return badUrls;
}

function refusalFor(error: unknown): BadRequest | undefined {
  if (error instanceof BadRequest) return error;
  const code = codeOf(error);
  if (code === 'FST_ERR_CTP_BODY_TOO_LARGE') return tooLarge();
  if (code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE') return unsupported();
  return /^FST_ERR_CTP_(INVALID|EMPTY)_/.test(code) ? notJson() : undefined;
}

function codeOf(error: unknown): string {
  return String((Object(error) as { code?: unknown }).code);
}
