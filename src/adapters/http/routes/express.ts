// Mounts routes on Express 4 or 5.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { MaybePromise } from '../../../support/maybe-promise.js';
import { badEncoding, notJson, tooLarge, unsupported, type BadRequest } from '../fixed-problems.js';
import { write } from '../write.js';
import { consumed, expectJsonType, parseJson, readJson } from './body.js';
import { whenClientLeaves } from './disconnect.js';
import type { Method, Route } from './route.js';

interface Request extends IncomingMessage {
  readonly method: string;
  readonly url: string;
  readonly path: string;
  readonly params: Record<string, unknown>;
  readonly query: object;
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
      const request = {
        url: req.url,
        params: req.params,
        query: () => req.query,
        body: () => bodyOf(req),
        signal: () => whenClientLeaves(res),
      };
      // Writing throws if other middleware has answered, and Express 4 would not catch that.
      route
        .answer(request)
        .then((response) => write(res, response))
        .catch(next);
    });
  }
  // Express knows a handler of errors by its four parameters.
  app.use((error, req, res, next) => {
    const refusal = refusalFor(error);
    const route = refusal && routes.find((one) => one.fits(req.method, req.path));
    if (route && !res.headersSent) write(res, route.refuse(refusal));
    else next(error);
  });
}

function bodyOf(req: Request): MaybePromise<unknown> {
  const {
    'content-type': type,
    'content-length': length,
    'transfer-encoding': chunked,
  } = req.headers;
  if (!req.readableEnded) {
    // What a refusal leaves unread is discarded, so that the client still gets its answer.
    return readJson(() => req.iterator({ destroyOnReturn: false }), type, length).finally(() =>
      req.resume(),
    );
  }
  const { body } = req;
  if (typeof body === 'string' || Buffer.isBuffer(body)) return parseJson(body, type);
  if (chunked === undefined && !Number(length)) return body ?? {};
  expectJsonType(type);
  if (body !== undefined) return body;
  throw consumed('Use express.json(), whose option verify gets the raw bytes.');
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
