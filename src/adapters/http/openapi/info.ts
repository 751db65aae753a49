// The argument of `openApi`, and its checks.

import { isPlain } from '../../../support/objects.js';
import { expected, expectOptions } from '../../shared/misuse.js';

export interface OpenApiInfo {
  title: string;
  /** The version of your API. */
  version: string;
  description?: string;
  servers?: readonly { url: string; description?: string; variables?: object }[];
  /** By the names that the `security` of routes has. */
  securitySchemes?: Readonly<Record<string, { type: string; [field: string]: unknown }>>;
  tags?: readonly { name: string; description?: string; externalDocs?: object }[];
}

const WHERE = 'openApi()';

export function checkInfo(info: OpenApiInfo): void {
  expectOptions(WHERE, info, [
    'title',
    'version',
    'description',
    'servers',
    'securitySchemes',
    'tags',
  ]);
  const { title, version, description = '', servers = [], tags = [], securitySchemes = {} } = info;
  for (const [name, text] of Object.entries({ title, version, description })) {
    if (typeof text === 'string') continue;
    throw expected(WHERE, `text as ${name}`, text, "Write { title: 'Shop', version: '1' }.");
  }
  expectEach('servers', servers, 'url', "[{ url: '/api' }]");
  expectEach('tags', tags, 'name', "[{ name: 'Orders' }]");
  const schemes = isPlain(securitySchemes) ? Object.values(securitySchemes) : undefined;
  expectEach('securitySchemes', schemes, 'type', "{ Token: { type: 'http', scheme: 'bearer' } }");
}

function expectEach(option: string, items: unknown, field: string, example: string): void {
  if (Array.isArray(items) && items.every((one) => isPlain(one) && typeof one[field] === 'string'))
    return;
  throw expected(
    WHERE,
    `${option} that each have a ${field}`,
    items,
    `Write ${option}: ${example}.`,
  );
}

/** Without the option, the schemes may be added to the document later. */
export function expectKnownSchemes(
  where: string,
  security: readonly object[] | undefined,
  schemes: object | undefined,
): void {
  const unknown = security
    ?.flatMap((one) => Object.keys(one))
    .find((name) => schemes && !Object.hasOwn(schemes, name));
  if (unknown !== undefined)
    throw expected(where, 'a known security scheme', unknown, 'Add it to securitySchemes.');
}
