// Mounts routes on Hono.

import { nodeStream } from '../../../interop/node-modules.js';
import { isObject } from '../../../support/objects.js';
import { malformed } from '../fixed-problems.js';
import { isAdditive } from '../headers.js';
import { consumed, type BodySource } from '../input/body.js';
import type { Incoming } from '../input/incoming.js';
import { lengthOf } from '../write.js';
import type { Route } from './route.js';

interface HonoRequest {
  readonly raw: Request;
  readonly method: string;
  readonly url: string;
  /** What middleware has read, by the name of its method. */
  readonly bodyCache: object;
  param(): Record<string, string>;
  header(name: string): string | undefined;
  arrayBuffer(): Promise<ArrayBuffer>;
  text(): Promise<string>;
}

interface Context {
  readonly req: HonoRequest;
  header(name: string, value: string, options: { append: boolean }): void;
  body(body: string | ReadableStream | null, status: number): Response;
}

interface Hono {
  on(method: string, path: string, handler: (context: Context) => Promise<Response>): unknown;
}

export function isHono(app: unknown): app is Hono {
  return isObject(app) && 'basePath' in app && 'fetch' in app && 'on' in app;
}

export function mountOnHono(app: Hono, routes: readonly Route[]): void {
  for (const route of routes) {
    app.on(route.method, route.path.text, async (context) => {
      const { status, headers, text, stream } = await route.answer(incomingOf(context));
      // As Hono's own streamText does. Its server for Node would otherwise read ahead.
      const framing =
        stream && !headers['content-length'] ? { 'transfer-encoding': 'chunked' } : lengthOf(text);
      // A Response of our own would lose the headers and cookies that middleware has set.
      for (const [name, value] of Object.entries({ ...headers, ...framing })) {
        for (const [index, one] of [value].flat().entries())
          context.header(name, one, { append: index > 0 || isAdditive(name) });
      }
      return context.body(stream ?? text ?? null, status);
    });
  }
}

function incomingOf(context: Context): Incoming {
  const { req } = context;
  return {
    method: req.method,
    url: req.url.replace(/^\w+:\/\/[^/]*/, ''),
    params: req.param(),
    native: context,
    header: (name) => req.header(name),
    headers: () => req.raw.headers,
    body: () => (req.method === 'GET' || req.method === 'HEAD' ? expectNoBody(req) : bodyOf(req)),
    signal: () => req.raw.signal,
  };
}

/** A `Request` cannot hold the body of a GET, so there is no telling what was in it. */
function expectNoBody(req: HonoRequest): undefined {
  if (req.header('transfer-encoding') ?? Number(req.header('content-length')))
    throw malformed('a GET has no body');
}

const FIX =
  'In middleware, call c.req.arrayBuffer() before anything else reads it. Read it with c.req.text(), not c.req.raw.';

async function bodyOf(req: HonoRequest): Promise<BodySource | undefined> {
  // Hono makes each later form of a body from the first that was read.
  const [first] = Object.keys(req.bodyCache);
  if (first === 'arrayBuffer' || first === 'blob')
    return { bytes: new Uint8Array(await req.arrayBuffer()), isEncoded: true };
  if (first === 'text' || first === 'json') return { text: await req.text(), fix: FIX };
  if (req.raw.bodyUsed) throw consumed(FIX);
  const { body } = req.raw;
  return body ? { stream: nodeStream().Readable.from(body), isEncoded: true } : undefined;
}
