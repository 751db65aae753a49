// Makes a client, and each of its calls.

import { expectErrorClasses } from '../../result/revive.js';
import type { ErrorParent } from '../../result/command-error.js';
import { expected, expectOptions } from '../../support/misuse.js';
import { readAnswer } from './answer.js';
import { requestFor, type Extras } from './request.js';
import type { AnyRoutes, Client, ClientOptions } from './types.js';

/**
 * A client of the routes that `responder.routes(table, options)` gave. Only their type is imported.
 *
 *     const call = createClient<typeof api>('/api').withErrors(NotFound);
 *     const result = await call('GET /orders/:id', { id: 7 });
 */
export function createClient<Api extends AnyRoutes>(
  url: string | URL,
  options: ClientOptions = {},
): Client<Api> {
  const where = 'createClient()';
  if (!/^([^?#]*)$/.test(String(url ?? '?')))
    throw expected(where, 'a URL without a query', url, "Pass one such as '/api'.");
  expectOptions(where, options, ['fetch', 'headers']);
  const base = String(url).replace(/\/$/, '');

  function clientWith(errors: readonly ErrorParent[]): unknown {
    async function call(route: string, input?: unknown, extras: Extras = {}): Promise<unknown> {
      const { fetch: send = fetch, headers } = options;
      const shared = typeof headers === 'function' ? await headers() : headers;
      const [path, init] = requestFor(route, input, extras, shared);
      return await readAnswer(route, await send(base + path, init), errors);
    }
    call.withErrors = (...more: unknown[]) =>
      clientWith([...errors, ...expectErrorClasses('withErrors()', more)]);
    return call;
  }
  // The types say what the server takes and gives.
  return clientWith([]) as Client<Api>;
}
