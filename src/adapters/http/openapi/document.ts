// Writes the OpenAPI 3.1 document of some routes.

import { describeCommand } from '../../../index.js';
import { misuse } from '../../../support/misuse.js';
import { describeResponse, type PossibleResponse } from '../../shared/json-schema/response.js';
import { expected, expectOptions } from '../../shared/misuse.js';
import type { Route } from '../routes/route.js';
import type { Rules } from '../rules.js';
import { Components, unusedName } from './components.js';
import { requestOf } from './request.js';
import { responsesOf } from './responses.js';

export interface OpenApiInfo {
  title: string;
  /** The version of your API. */
  version: string;
  description?: string;
}

/** A plain JSON object. To add `servers` or `security`, spread it into another. */
export type OpenApiDocument = {
  openapi: '3.1.0';
  info: OpenApiInfo;
  paths: Record<
    string,
    Record<string, { [field: string]: unknown; responses: Record<string, unknown> }>
  >;
  components: { schemas: Record<string, Record<string, unknown>> };
};

export function openApi(
  rules: Rules,
  routes: readonly Route[],
  info: OpenApiInfo,
): OpenApiDocument {
  checkInfo(info);
  const components = new Components();
  const paths: OpenApiDocument['paths'] = {};
  const operationIds = new Set<string>();

  for (const route of routes) {
    const where = `openApi(): the route '${route.key}'`;
    expectSameNames(where, route, routes);
    const { command } = route.endpoint;
    const { name, description } = describeCommand(command);
    const refusals = route.hasBody ? BODY_REFUSALS : QUERY_REFUSALS;
    const responses = [...responsesOf(where, rules, command, route.status, refusals)];
    const operationId = unusedName(
      name.replace(/^./, (first) => first.toLowerCase()),
      (id) => !operationIds.has(id),
    );
    operationIds.add(operationId);
    (paths[route.path.text.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = {
      operationId,
      ...(description && { summary: description }),
      ...requestOf(where, name, route, components),
      responses: Object.fromEntries(
        responses.map(([status, one]) => [status, responseOf(status, one, components)]),
      ),
    };
  }
  const document = { openapi: '3.1.0', info, paths, components: { schemas: components.schemas } };
  // The copy shares nothing with the routes, or between its own parts.
  return JSON.parse(JSON.stringify(document)) as OpenApiDocument;
}

const QUERY_REFUSALS = ['malformed', 'internal'] as const;
const BODY_REFUSALS = ['malformed', 'tooLarge', 'unsupported', 'internal'] as const;

/** Each problem is a component, named by its code, since many routes share it. */
function responseOf(status: number, response: PossibleResponse, components: Components): object {
  return describeResponse(response, (body) =>
    status < 300 ? components.inline(body) : components.refer(body),
  );
}

function checkInfo(info: OpenApiInfo): void {
  expectOptions('openApi()', info, ['title', 'version', 'description']);
  const { title, version, description = '' } = info;
  for (const [name, text] of Object.entries({ title, version, description })) {
    if (typeof text === 'string') continue;
    throw expected('openApi()', `text as ${name}`, text, "Write { title: 'Shop', version: '1' }.");
  }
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
