// Mounts routes on Hono.

import { ignore } from '../../../support/maybe-promise.js';
import { isObject, mapValues } from '../../../support/objects.js';
import { lengthOf } from '../write.js';
import { consumed, parseJson, readJson } from './body.js';
import type { Route } from './route.js';

interface HonoRequest {
  readonly raw: Request;
  readonly url: string;
  param(): Record<string, unknown>;
  queries(): Record<string, string[]>;
  header(name: string): string | undefined;
  arrayBuffer(): Promise<ArrayBuffer>;
}

interface Context {
  readonly req: HonoRequest;
  header(name: string, value: string, options: { append: boolean }): void;
  body(body: string | null, status: number): Response;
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
      const { req } = context;
      const { status, headers, text } = await route.answer({
        url: req.url,
        params: req.param(),
        query: () => mapValues(req.queries(), (texts) => (texts.length === 1 ? texts[0] : texts)),
        body: () => bodyOf(req),
        signal: () => req.raw.signal,
      });
      // A Response of our own would lose the headers and cookies that middleware has set.
      for (const [name, value] of Object.entries({ ...headers, ...lengthOf(text) })) {
        context.header(name, value, { append: name === 'set-cookie' });
      }
      return context.body(text ?? null, status);
    });
  }
}

async function bodyOf(req: HonoRequest): Promise<unknown> {
  const type = req.header('content-type');
  // Hono keeps what middleware has read.
  if (req.raw.bodyUsed) {
    const bytes = await req
      .arrayBuffer()
      .catch(() => Promise.reject(consumed('Read it with c.req.text(), not c.req.raw.')));
    return parseJson(new Uint8Array(bytes), type);
  }
  const { body } = req.raw;
  if (!body) return {};
  try {
    return await readJson(
      () => body.values({ preventCancel: true }),
      type,
      req.header('content-length'),
    );
  } catch (refusal) {
    // What is left is discarded, or the connection would stall and be cut.
    body.pipeTo(new WritableStream()).catch(ignore);
    throw refusal;
  }
}
