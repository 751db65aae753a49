// Writes the OpenAPI 3.1 document of some routes.

import { describeCommand } from '../../../index.js';
import { misuse } from '../../../support/misuse.js';
import { compare } from '../../../support/text.js';
import { describeResponse, type PossibleResponse } from '../../shared/json-schema/response.js';
import { METHODS, type Route } from '../routes/route.js';
import type { Rules } from '../rules.js';
import { checkInfo, expectKnownSchemes, type OpenApiInfo } from './info.js';
import { Components, unusedName } from './components.js';
import { requestOf } from './request.js';
import { responsesOf } from './responses.js';

/** A plain JSON object. To add more, spread it into another. */
export type OpenApiDocument = {
  openapi: '3.1.0';
  info: OpenApiInfo;
  servers?: { url: string }[];
  tags?: { name: string }[];
  paths: Record<
    string,
    Record<string, { [field: string]: unknown; responses: Record<string, unknown> }>
  >;
  components: {
    schemas: Record<string, Record<string, unknown>>;
    securitySchemes?: Record<string, Record<string, unknown>>;
  };
};

export function openApi(
  rules: Rules,
  routes: readonly Route[],
  info: OpenApiInfo,
): OpenApiDocument {
  checkInfo(info);
  const { servers, securitySchemes, tags, ...about } = info;
  const components = new Components();
  const ids = givenIds(routes);

  function operationOf(route: Route): object {
    const where = `openApi(): the route '${route.key}'`;
    expectSameNames(where, route, routes);
    expectKnownSchemes(where, route.operation.security, securitySchemes);
    const { command, context } = route.endpoint;
    const { name, description } = describeCommand(command);
    const served = {
      command,
      context,
      status: route.status,
      produces: route.produces,
      headers: route.headers?.names,
    };
    const refusals = route.places.hasBody ? BODY_REFUSALS : QUERY_REFUSALS;
    const responses = [...responsesOf(where, rules, served, refusals)];
    const wanted = name.replace(/^./, (first) => first.toLowerCase());
    const { operationId = unusedName(wanted, (id) => !ids.has(id)) } = route.operation;
    ids.add(operationId);
    return {
      operationId,
      ...(description && { summary: description }),
      ...route.operation,
      ...requestOf(where, name, route, components),
      responses: Object.fromEntries(
        responses.map(([status, one]) => [status, responseOf(status, one, components)]),
      ),
    };
  }

  // Whatever comes second under a name gets a number, so the order must not be that of the table.
  const inOrder = routes.toSorted(
    (a, b) =>
      compare(a.path.text, b.path.text) || METHODS.indexOf(a.method) - METHODS.indexOf(b.method),
  );
  const operations = new Map(inOrder.map((route) => [route, operationOf(route)]));
  const paths: Record<string, Record<string, unknown>> = {};
  for (const route of routes)
    (paths[route.path.text.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] =
      operations.get(route);

  const { schemas } = components;
  const document = {
    openapi: '3.1.0',
    info: about,
    servers,
    tags,
    paths,
    components: { schemas, securitySchemes },
  };
  // The copy shares nothing with the routes, or between its own parts.
  return JSON.parse(JSON.stringify(document)) as OpenApiDocument;
}

function givenIds(routes: readonly Route[]): Set<string> {
  const ids = routes.flatMap(({ operation }) => operation.operationId ?? []);
  const repeated = ids.find((id, index) => ids.indexOf(id) !== index);
  if (repeated === undefined) return new Set(ids);
  throw misuse(
    `openApi() expected one route for each operationId, but two have '${repeated}'.\nGive each its own.`,
  );
}

const QUERY_REFUSALS = ['malformed', 'internal'] as const;
const BODY_REFUSALS = ['malformed', 'tooLarge', 'unsupported', 'internal'] as const;

/** Each problem is a component, named by its code, since many routes share it. */
function responseOf(status: number, response: PossibleResponse, components: Components): object {
  return describeResponse(response, (body) =>
    status < 300 ? components.inline(body) : components.refer(body),
  );
}

/** OpenAPI forbids two paths that differ only in the names of their parameters. */
function expectSameNames(where: string, { path }: Route, routes: readonly Route[]): void {
  const other = routes.find((one) => one.path.shape === path.shape && one.path.text !== path.text);
  if (!other) return;
  throw misuse(
    `${where} expected one name for each parameter of its path, but '${other.key}' has others.\n` +
      'Use the same names in both.',
  );
}
