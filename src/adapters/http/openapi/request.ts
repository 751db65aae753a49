// Splits a command's input into the parameters and the body of an operation.

import { misuse } from '../../../support/misuse.js';
import { isRecord } from '../../../support/objects.js';
import { describeSchema, expectDescribed } from '../../shared/json-schema/convert.js';
import {
  admits,
  schemasOfField,
  shapesOf,
  unionOf,
  type Described,
  type JsonSchema,
} from '../../shared/json-schema/walk.js';
import { JSON_TYPE } from '../media-types.js';
import type { Route } from '../routes/route.js';
import type { Components } from './components.js';

export function requestOf(
  where: string,
  name: string,
  route: Route,
  components: Components,
): object {
  const { endpoint, places, path } = route;
  if (!endpoint.input) return {};
  const described = describeSchema(endpoint.input, 'input');
  const input = { ...expectDescribed(where, 'input', described), name: `${name}Input` };
  const shapes = shapesOf(input.root, input.targets);
  const objects = shapes.filter((shape) => admits(shape, 'object'));
  const schemaOf = (field: string): JsonSchema => unionOf(schemasOfField(objects, field));
  const isRequired = (field: string): boolean =>
    objects.every((shape) => shape.required?.includes(field));

  const parameter = (field: string, place: string, name = field): object => {
    const schema = schemaOf(field);
    expectText(where, `input.${field}`, shapesOf(schema, input.targets), input);
    const required = place === 'path' || isRequired(field);
    const { description } = schema;
    return { name, in: place, required, description, schema: components.inline(input, schema) };
  };
  const elsewhere = [...path.parameters, ...places.placed.keys()];
  const rest = elsewhere.length > 0 ? objects.map((shape) => without(shape, elsewhere)) : shapes;
  const fields = [...new Set(rest.flatMap(({ properties = {} }) => Object.keys(properties)))];
  const parameters = [
    ...path.parameters.map((field) => parameter(field, 'path')),
    ...(places.rest === 'query' ? fields.map((field) => parameter(field, 'query')) : []),
    ...[...places.placed].flatMap(([field, place]) => {
      if ('name' in place) return parameter(field, place.in, place.name);
      return place.in === 'query' ? parameter(field, 'query') : [];
    }),
  ];

  const bodyOf = (required: boolean, types: string[], body: JsonSchema): object => {
    const schema = components.inline(input, body);
    return { required, content: Object.fromEntries(types.map((type) => [type, { schema }])) };
  };
  function requestBody(): object | undefined {
    const placedIn = (kind: string) =>
      [...places.placed].find(([, place]) => place.in === kind)?.[0];
    const [json, raw] = [placedIn('body'), placedIn('raw body')];
    if (json !== undefined) return bodyOf(isRequired(json), [JSON_TYPE], schemaOf(json));
    if (raw !== undefined) return bodyOf(true, ['*/*'], schemaOf(raw));
    const isEmpty =
      fields.length === 0 &&
      rest.every((one) => one.properties && !isRecord(one.additionalProperties));
    if (!places.hasBody || isEmpty) return undefined;
    // An empty body stands for `{}`.
    const required = !rest.some((shape) => admits(shape, 'object') && !shape.required?.length);
    const needsFile = fields.some(
      (field) => isRequired(field) && JSON.stringify(schemaOf(field)).includes('"format":"binary"'),
    );
    const types = !route.acceptsForm
      ? [JSON_TYPE]
      : needsFile
        ? [MULTIPART]
        : [JSON_TYPE, MULTIPART, URL_ENCODED];
    return bodyOf(required, types, elsewhere.length > 0 ? unionOf(rest) : input.root);
  }
  return { ...(parameters.length > 0 && { parameters }), requestBody: requestBody() };
}

const MULTIPART = 'multipart/form-data';
const URL_ENCODED = 'application/x-www-form-urlencoded';

function without(shape: JsonSchema, names: readonly string[]): JsonSchema {
  const { properties, required = [], ...rest } = shape;
  const stillRequired = required.filter((name) => !names.includes(name));
  return {
    ...rest,
    ...(properties && {
      properties: Object.fromEntries(
        Object.entries(properties).filter(([name]) => !names.includes(name)),
      ),
    }),
    ...(stillRequired.length > 0 && { required: stillRequired }),
  };
}

/** A URL holds single values and lists of them. */
function expectText(
  where: string,
  name: string,
  shapes: JsonSchema[],
  { targets }: Described,
): void {
  const isSingle = (shape: JsonSchema): boolean =>
    ['string', 'number', 'integer', 'boolean'].some((type) => admits(shape, type));
  const isList = ({ prefixItems, items = {}, ...shape }: JsonSchema): boolean =>
    admits(shape, 'array') &&
    [...(prefixItems ?? []), items]
      .filter(isRecord)
      .every((item) => shapesOf(item, targets).some(isSingle));
  if (shapes.some((shape) => isSingle(shape) || isList(shape))) return;
  throw misuse(
    `${where} expected input that a URL can hold, but ${name} has objects or lists inside.\n` +
      'Use fields that are text, numbers, booleans or lists of those, or take a body with POST.',
  );
}
