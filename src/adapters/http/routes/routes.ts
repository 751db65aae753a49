// A checked table of routes, which can be mounted and described.

import { misuse } from '../../../support/misuse.js';
import { isPlain } from '../../../support/objects.js';
import { compare } from '../../../support/text.js';
import { expected } from '../../shared/misuse.js';
import { openApi, type OpenApiDocument } from '../openapi/document.js';
import type { OpenApiInfo } from '../openapi/info.js';
import type { Rules } from '../rules.js';
import { isExpress, mountOnExpress } from './express.js';
import { isFastify, mountOnFastify } from './fastify.js';
import { isHono, mountOnHono } from './hono.js';
import { readTableOptions } from './options.js';
import { Route } from './route.js';
import type { WebApplication } from './types.js';

/** What `responder.routes` gives. `Api` is what `createClient` reads, and is never written by hand. */
export class Routes<Api = unknown> {
  /** It exists in the types alone. The `{}` keeps any routes assignable to any others. */
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  declare readonly '~api'?: (Api & {}) | {};
  readonly #rules: Rules;
  readonly #routes: readonly Route[];

  /** @internal */
  constructor(rules: Rules, table: unknown, options?: object) {
    if (!isPlain(table)) {
      const fix = "Write routes({ 'GET /orders/:orderId': findOrder }).";
      throw expected('Responder: routes()', 'commands by method and path', table, fix);
    }
    this.#rules = rules;
    const inherited = readTableOptions(options);
    this.#routes = Object.entries(table).map(
      ([key, entry]) => new Route(rules, key, entry, inherited),
    );
    expectDistinct(this.#routes);
  }

  /** Adds the routes to an Express application or router, a Fastify instance or a Hono application. */
  mount<App extends WebApplication>(app: App): App {
    // Express and Hono take the first route that fits, and `/orders/:id` would hide `/orders/mine`.
    const routes = this.#routes.toSorted((a, b) => compare(a.path.precedence, b.path.precedence));
    if (isExpress(app)) mountOnExpress(app, routes);
    else if (isFastify(app)) mountOnFastify(app, routes);
    else if (isHono(app)) mountOnHono(app, routes);
    else {
      const fix = 'With another server, write a handler that calls responder.send.';
      throw expected('mount()', 'an application of Express, Fastify or Hono', app, fix);
    }
    return app;
  }

  /** The OpenAPI 3.1 document of the routes. It throws if one of them cannot be described. */
  openApi(info: OpenApiInfo): OpenApiDocument {
    return openApi(this.#rules, this.#routes, info);
  }
}

function expectDistinct(routes: readonly Route[]): void {
  for (const route of routes) {
    const first = routes.find(
      ({ method, path }) => method === route.method && path.shape === route.path.shape,
    )!;
    if (first === route) continue;
    throw misuse(
      `Responder: routes() expected one route for each request, but '${first.key}' and '${route.key}' fit the same ones.\n` +
        'Give each its own path.',
    );
  }
}
