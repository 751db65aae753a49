// Reads and rewrites a JSON Schema of draft 2020-12.

import { isRecord, mapValues } from '../../../support/objects.js';

/** The keywords that Cupric reads. A schema may have any other. */
export interface JsonSchema {
  [keyword: string]: unknown;
  $ref?: string;
  type?: string | string[];
  enum?: unknown[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
  items?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
}

/** A schema, and by their `$ref` the schemas that it refers to. */
export interface Described {
  readonly root: JsonSchema;
  readonly targets: ReadonlyMap<string, JsonSchema>;
}

/** A schema that refers to no other. */
export function standalone(root: JsonSchema): Described {
  return { root, targets: new Map() };
}

const HOLDS_SCHEMAS = new Set([
  ...['additionalProperties', 'propertyNames', 'unevaluatedProperties', 'contentSchema'],
  ...['items', 'prefixItems', 'contains', 'unevaluatedItems'],
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'],
]);
const HOLDS_SCHEMAS_BY_NAME = new Set(['properties', 'patternProperties', 'dependentSchemas']);

/** A copy in which each schema directly inside has been changed. Examples and defaults are left alone. */
export function mapInner(schema: JsonSchema, change: (inner: JsonSchema) => unknown): JsonSchema {
  const each = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(each) : isRecord(value) ? change(value) : value;
  return mapValues(schema, (value, keyword) => {
    if (HOLDS_SCHEMAS_BY_NAME.has(keyword) && isRecord(value)) return mapValues(value, each);
    return HOLDS_SCHEMAS.has(keyword) ? each(value) : value;
  });
}

/** A copy in which every schema, at any depth, has been changed. */
export function mapAll(
  { root, targets }: Described,
  change: (schema: JsonSchema) => JsonSchema,
): Described {
  const deep = (schema: JsonSchema): JsonSchema => change(mapInner(schema, deep));
  // A schema that several references lead to stays one.
  const distinct = new Set([root, ...targets.values()]);
  const copies = new Map([...distinct].map((one) => [one, deep(one)]));
  const copyOf = (one: JsonSchema): JsonSchema => copies.get(one)!;
  return {
    root: copyOf(root),
    targets: new Map([...targets].map(([ref, one]) => [ref, copyOf(one)])),
  };
}

/** The shapes that a value may have: the branches of a union, with references and `allOf` resolved. */
export function shapesOf(
  schema: JsonSchema,
  targets: Described['targets'],
  followed: readonly string[] = [],
): JsonSchema[] {
  const { $ref, allOf = [], anyOf, oneOf, ...own } = schema;
  if ($ref !== undefined && followed.includes($ref)) return [];
  const inner = (one: JsonSchema): JsonSchema[] =>
    shapesOf(one, targets, $ref === undefined ? followed : [...followed, $ref]);
  // The value has one shape from each of these lists.
  const lists = [
    ...($ref === undefined ? [] : [inner(targets.get($ref) ?? {})]),
    ...allOf.map(inner),
    ...[anyOf, oneOf].flatMap((union) => (union ? [union.flatMap(inner)] : [])),
  ];
  return lists.reduce(
    (shapes, list) => shapes.flatMap((shape) => list.map((one) => merge(one, shape))),
    [own],
  );
}

function merge(first: JsonSchema, second: JsonSchema): JsonSchema {
  const merged = { ...first, ...second };
  if (merged.properties) merged.properties = { ...first.properties, ...second.properties };
  if (merged.required) {
    merged.required = [...new Set([first, second].flatMap(({ required = [] }) => required))];
  }
  return merged;
}

/** Whether a shape admits values of a JSON type. One that names no type and no values admits all. */
export function admits(shape: JsonSchema, type: string): boolean {
  if (shape.type !== undefined) return [shape.type].flat().includes(type);
  const typeOf = (value: unknown): string =>
    value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  return valuesOf(shape)?.some((value) => typeOf(value) === type) ?? true;
}

/** The only values that a shape admits, if it lists them. */
export function valuesOf(shape: JsonSchema): unknown[] | undefined {
  return 'const' in shape ? [shape.const] : shape.enum;
}

/** The schemas that a field has in each of these shapes. One that names no fields may have any. */
export function schemasOfField(shapes: readonly JsonSchema[], name: string): JsonSchema[] {
  return shapes.flatMap((shape): JsonSchema[] => {
    const { properties, additionalProperties } = shape;
    if (properties && Object.hasOwn(properties, name)) return [properties[name]!];
    if (isRecord(additionalProperties)) return [additionalProperties];
    return !properties && admits(shape, 'object') ? [{}] : [];
  });
}

/** One schema for a value that fits any of these. */
export function unionOf(schemas: readonly JsonSchema[]): JsonSchema {
  const anyOf = [...new Map(schemas.map((one) => [JSON.stringify(one), one])).values()];
  return anyOf.length === 1 ? anyOf[0]! : { anyOf };
}
