// Mounts routes on Express 4 or 5.

import type { IncomingMessage, ServerResponse } from 'node:http';
import { badEncoding, notJson, tooLarge, unsupported, type BadRequest } from '../fixed-problems.js';
import { consumed, type BodySource } from '../input/body.js';
import type { Encoded } from '../types.js';
import { write } from '../write.js';
import { announcesBody, NodeRequest } from './node-request.js';
import type { Method, Route } from './route.js';

interface Request extends IncomingMessage {
  readonly method: string;
  readonly baseUrl: string;
  readonly url: string;
  readonly path: string;
  readonly params: Record<string, string>;
  readonly body?: unknown;
}

type Handler = (req: Request, res: ServerResponse, next: (error: unknown) => void) => void;

type Express = Record<Lowercase<Method>, (path: string, handler: Handler) => unknown> & {
  use(onError: (error: unknown, ...rest: Parameters<Handler>) => void): unknown;
};

export function isExpress(app: unknown): app is Express {
  return typeof app === 'function' && 'use' in app && 'param' in app;
}

export function mountOnExpress(app: Express, routes: readonly Route[]): void {
  for (const route of routes) {
    app[route.method.toLowerCase() as Lowercase<Method>](route.path.text, (req, res, next) => {
      send(route.answer(new NodeRequest(req, urlOf(req), req.params, res, bodyOf)), res, next);
    });
  }
  // Express knows a handler of errors by its four parameters.
  app.use((error, req, res, next) => {
    const refusal = refusalFor(error);
    const route = refusal && routes.find((one) => one.fits(req.method, req.path));
    if (!route || res.headersSent) return next(error);
    const params = { ...req.params, ...route.path.parametersIn(req.path) };
    send(route.refuse(new NodeRequest(req, urlOf(req), params, res, bodyOf), refusal), res, next);
  });
}

/** A router takes its prefix off `url`, and middleware may have rewritten that. */
function urlOf({ baseUrl, url }: Request): string {
  return baseUrl + (baseUrl ? url.replace(/^\/(?=\?|$)/, '') : url);
}

/** Writing throws if other middleware has answered, and Express 4 would not catch that. */
function send(answer: Promise<Encoded>, res: ServerResponse, next: (error: unknown) => void): void {
  answer.then((response) => write(res, response)).catch(next);
}

const FIX =
  "Mount the routes before any body parser, or give their paths express.raw({ type: '*/*' }) first.";

function bodyOf(req: Request): BodySource | undefined {
  const { body } = req;
  if (!req.readableEnded)
    return announcesBody(req) || req.httpVersionMajor > 1
      ? { stream: req, isEncoded: true }
      : undefined;
  if (Buffer.isBuffer(body)) return { bytes: body };
  if (typeof body === 'string' && !wasJsonString(body, req)) return { text: body, fix: FIX };
  if (
    !announcesBody(req) &&
    (body === undefined || req.headers['content-length'] === '0' || !req.headers['content-type'])
  )
    return undefined;
  if (body !== undefined) return { parsed: body, fix: FIX };
  throw consumed(FIX);
}

/** `json({ strict: false })` and `text()` both give a string. Only the first is shorter than what was sent, by its quotes. */
function wasJsonString(body: string, { headers }: Request): boolean {
  const isAsSent =
    !headers['content-encoding'] && !/utf-?(16|32)/i.test(headers['content-type'] ?? '');
  return isAsSent && Buffer.byteLength(JSON.stringify(body)) <= Number(headers['content-length']);
}

/** Knows the errors of Express's router and body parsers. Those of other middleware are not ours to answer. */
function refusalFor(error: unknown): BadRequest | undefined {
  const { name, type, code, status } = Object(error) as Record<string, unknown>;
  if (status === 400 && name === 'URIError') return badEncoding();
  if (type === 'entity.too.large' || type === 'parameters.too.many') return tooLarge();
  if (type === 'charset.unsupported' || type === 'encoding.unsupported') return unsupported();
  const isUnreadable =
    /^(entity\.parse\.failed|request\.(size\.invalid|aborted))$/.test(String(type)) ||
    (status === 400 && /^(Z_|ERR__ERROR_|ZSTD_)/.test(String(code)));
  return isUnreadable ? notJson() : undefined;
}
