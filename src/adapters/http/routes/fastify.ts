// Mounts routes on Fastify.

import type { IncomingHttpHeaders, IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { nodeStream } from '../../../interop/node-modules.js';
import { isObject, isRecord } from '../../../support/objects.js';
import { isDecodable } from '../../../support/percent-encoding.js';
import { badEncoding, BadRequest, notJson, tooLarge, unsupported } from '../fixed-problems.js';
import { decompress, type BodySource } from '../input/body.js';
import { jsonOf } from '../input/parse-body.js';
import type { Encoded } from '../types.js';
import { writeHeadToFastify, type Reply as AnyReply } from '../write.js';
import { CutOff } from './content.js';
import { announcesBody, NodeRequest } from './node-request.js';
import type { Route } from './route.js';

const UNREAD = Symbol('unread body');

interface Request {
  /** The stream that `leaveBodiesUnread` was given. A `preParsing` hook may have replaced the request's own. */
  [UNREAD]?: Readable;
  readonly raw: IncomingMessage;
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly params: Record<string, string>;
  readonly routeOptions: { readonly bodyLimit: number };
  readonly body?: unknown;
}

interface Reply extends AnyReply {
  readonly raw: ServerResponse;
  serializer(serialize: (text: string) => string): unknown;
}

type Parser<Body> = (
  request: Request,
  body: Body,
  done: (error: unknown, body?: unknown) => void,
) => void;

interface Fastify {
  readonly server: Server;
  readonly prefix: string;
  register(plugin: (scope: Fastify, options: unknown, done: () => void) => void): unknown;
  addContentTypeParser(
    type: string,
    options: { parseAs: 'buffer' },
    parser: Parser<Buffer>,
  ): unknown;
  addContentTypeParser(type: string, parser: Parser<Readable>): unknown;
  removeAllContentTypeParsers(): unknown;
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

/** Refusals that wait for the handler, so that the application's hooks and the context come first. */
type Refusals = WeakMap<IncomingMessage, BadRequest>;

export function mountOnFastify(app: Fastify, routes: readonly Route[]): void {
  const refusals: Refusals = new WeakMap();
  letBadUrlsThrough(app, routes, refusals);
  // In plugins of their own, these parsers leave the application's other routes alone.
  for (const readsOwnBody of [false, true]) {
    const own = routes.filter((route) => route.readsOwnBody === readsOwnBody);
    if (own.length === 0) continue;
    app.register((scope, _options, done) => {
      (readsOwnBody ? leaveBodiesUnread : parseJson)(scope);
      for (const route of own) addRoute(scope, route, refusals);
      done();
    });
  }
}

function addRoute(scope: Fastify, route: Route, refusals: Refusals): void {
  // Fastify makes `routeOptions` anew each time that it is read.
  let limit: number | undefined;
  const body = (request: Request): BodySource | undefined =>
    bodyOf(request, (limit ??= request.routeOptions.bodyLimit));

  function answer(request: Request, reply: Reply, refusal: BadRequest | undefined): void {
    const incoming = new NodeRequest(request, request.url, request.params, reply.raw, body);
    const answered = refusal ? route.refuse(incoming, refusal) : route.answer(incoming);
    void answered.then((response) => write(reply, response));
  }
  scope.route({
    method: route.method,
    url: route.path.text,
    // It returns nothing, since a handler that returns the reply makes Fastify watch the stream, which is slow.
    handler: (request, reply) => answer(request, reply, refusals.get(request.raw)),
    errorHandler(error, request, reply) {
      if (error instanceof CutOff) return void reply.raw.destroy();
      const refusal = refusalFor(error);
      // Any other error, such as that of a hook which authenticates, goes to the application's handler.
      if (!refusal) throw error;
      answer(request, reply, refusal);
    },
  });
}

/** Node sends text faster than bytes. With a serializer, Fastify adds no charset to its type. */
function write(reply: Reply, response: Encoded): void {
  const { text, stream } = response;
  try {
    writeHeadToFastify(reply, response);
    reply.serializer(asItIs);
    reply.send(stream ? nodeStream().Readable.fromWeb(stream) : text);
  } catch (exception) {
    reply.send(exception);
  }
}

const asItIs = (text: string): string => text;

/** Fastify remembers its choice of a parser only for a type that is named. */
const TYPES = ['application/json', '*'];

function leaveBodiesUnread(scope: Fastify): void {
  scope.removeAllContentTypeParsers();
  for (const type of TYPES) {
    scope.addContentTypeParser(type, (request, stream, done) => {
      request[UNREAD] = stream;
      done(null);
    });
  }
}

/** Fastify's own parser refuses an empty body and a `+json` type. One that the application has added stays. */
function parseJson(scope: Fastify): void {
  const parser: Parser<Buffer> = (request, bytes, done) => {
    let body;
    try {
      body = jsonIn(request, bytes);
    } catch (refusal) {
      return done(refusal);
    }
    done(null, body === undefined ? {} : body);
  };
  for (const type of TYPES) {
    try {
      scope.addContentTypeParser(type, { parseAs: 'buffer' }, parser);
    } catch (exception) {
      if (codeOf(exception) !== 'FST_ERR_CTP_ALREADY_PRESENT') throw exception;
    }
  }
}

/** A hook may have decompressed the bytes already, of which this parser is not told. */
function jsonIn(request: Request, bytes: Buffer): unknown {
  const { 'content-type': type, 'content-encoding': encoding } = request.headers;
  try {
    return jsonOf({ bytes }, type);
  } catch (refusal) {
    if (!encoding) throw refusal;
    return jsonOf({ bytes: decompress(bytes, encoding, request.routeOptions.bodyLimit) }, type);
  }
}

function bodyOf(request: Request, limit: number): BodySource | undefined {
  const { body, raw } = request;
  // Fastify calls no parser for a GET.
  const isGet = request.method === 'GET' || request.method === 'HEAD';
  const stream = isGet && announcesBody(request) ? raw : request[UNREAD];
  if (stream) return { stream, isEncoded: stream === raw, limit };
  if (Buffer.isBuffer(body)) return { bytes: body };
  const isEmpty =
    body === undefined ||
    (!Number(request.headers['content-length']) && (body === '' || isEmptyObject(body)));
  return isEmpty
    ? undefined
    : { parsed: body, fix: 'Add no parser of forms where these routes are mounted.' };
}

function isEmptyObject(value: unknown): boolean {
  return isRecord(value) && Object.keys(value).length === 0;
}

/**
 * Fastify answers a path with bad percent-encoding by itself, before any hook, and quotes the path.
 * Once the `%` is escaped, it routes the request, and the route refuses it with a problem.
 */
function letBadUrlsThrough(app: Fastify, routes: readonly Route[], refusals: Refusals): void {
  app.server.prependListener('request', (request: IncomingMessage) => {
    const { method = '', url = '' } = request;
    if (isDecodable(url) || !url.startsWith(app.prefix)) return;
    const path = url.slice(app.prefix.length).split('?')[0]!;
    if (!routes.some((route) => route.fits(method, path))) return;
    request.url = url.replaceAll('%', '%25');
    refusals.set(request, badEncoding());
  });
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
