// The schema of the problem that is sent for one class of errors.

import { InvalidParameters, MultipleErrors } from '../../../index.js';
import { definitionOf } from '../../../internal.js';
import type { AnyClass } from '../../../support/brand.js';
import type { StandardSchema } from '../../../support/standard-schema.js';
import { describeSchema, expectDescribed } from '../../shared/json-schema/convert.js';
import { allowingOtherFields } from '../../shared/json-schema/correct.js';
import type { NamedSchema } from '../../shared/json-schema/response.js';
import {
  mapAll,
  schemasOfField,
  shapesOf,
  standalone,
  unionOf,
  type Described,
  type JsonSchema,
} from '../../shared/json-schema/walk.js';
import { exposedFields } from '../problem.js';
import type { Rule } from '../types.js';

export function errorSchema(where: string, errorClass: AnyClass, rule: Rule): NamedSchema {
  // Only classes that `define` made are described.
  const { type: code, schema } = definitionOf(errorClass)!;
  const error: unknown = Object.create(errorClass.prototype as object);
  const names = exposedFields(error, rule);
  const { root, targets } = dataOf(error, schema as StandardSchema | undefined);
  const shapes = shapesOf(root, targets);
  // A family's rule may name fields that this member lacks.
  const fields = names.flatMap((name) => {
    const schemas = schemasOfField(shapes, name);
    return schemas.length > 0 ? [[name, unionOf(schemas)] as const] : [];
  });
  const required = names.filter((name) => shapes.every((shape) => shape.required?.includes(name)));
  const data = {
    type: 'object',
    properties: Object.fromEntries(fields),
    ...(required.length > 0 && { required }),
  };
  // A schema that cannot be described at all has no fields, and is refused only if one is exposed.
  if (names.length > 0)
    expectDescribed(where, `the data of ${errorClass.name}`, {
      root: root.properties ? data : root,
      targets,
    });
  return {
    ...problemSchema(
      { status: rule.status, code, hasDetail: true },
      fields.length > 0 ? data : undefined,
    ),
    targets,
  };
}

export function problemSchema(
  { status, code, hasDetail = false }: { status: number; code: string; hasDetail?: boolean },
  data?: JsonSchema,
): NamedSchema {
  const root = {
    type: 'object',
    properties: {
      type: { type: 'string' },
      title: { type: 'string' },
      status: { type: 'integer', const: status },
      detail: { type: 'string' },
      code: { type: 'string', const: code },
      ...(data && { data }),
    },
    required: [
      'type',
      'status',
      'code',
      ...(hasDetail ? ['detail'] : []),
      ...(data?.required ? ['data'] : []),
    ],
  };
  return { ...standalone(root), name: code };
}

function dataOf(error: unknown, schema: StandardSchema | undefined): Described {
  if (error instanceof InvalidParameters) return standalone(ISSUES);
  if (error instanceof MultipleErrors) return standalone(ITEMS);
  if (!schema) return standalone({});
  // Nothing parses an error's data, so an object in it may have more fields than its schema.
  return mapAll(describeSchema(schema, 'output'), allowingOtherFields);
}

const object = (properties: Record<string, JsonSchema>, required: string[]): JsonSchema => ({
  type: 'object',
  properties,
  required,
});
const list = (items: JsonSchema): JsonSchema => ({ type: 'array', items });
const TEXT = { type: 'string' };

const ISSUE = object({ path: list({ anyOf: [TEXT, { type: 'number' }] }), message: TEXT }, [
  'path',
  'message',
]);
const ISSUES = object({ issues: list(ISSUE), omitted: { type: 'integer' } }, ['issues']);

const ITEM = object(
  { type: TEXT, message: TEXT, data: { type: 'object', additionalProperties: true } },
  ['type', 'message'],
);
const ITEMS = object({ errors: list({ ...ITEM, type: ['object', 'null'] }) }, ['errors']);
