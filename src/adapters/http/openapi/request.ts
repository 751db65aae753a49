// Splits a command's input into the parameters and the body of an operation.

import { misuse } from '../../../support/misuse.js';
import { isRecord } from '../../../support/objects.js';
import { expectDescribed } from '../../shared/json-schema/convert.js';
import {
  admits,
  schemasOfField,
  shapesOf,
  unionOf,
  type Described,
  type JsonSchema,
} from '../../shared/json-schema/walk.js';
import { JSON_TYPE } from '../respond.js';
import type { Route } from '../routes/route.js';
import type { Components } from './components.js';

export function requestOf(
  where: string,
  name: string,
  route: Route,
  components: Components,
): object {
  if (!route.input) return {};
  const input = { ...expectDescribed(where, 'input', route.input), name: `${name}Input` };
  const inPath = route.path.parameters;
  const shapes = shapesOf(input.root, input.targets);
  const objects = shapes.filter((shape) => admits(shape, 'object'));

  const parameter = (field: string, place: 'path' | 'query'): object => {
    const schema = unionOf(schemasOfField(objects, field));
    expectText(where, `input.${field}`, shapesOf(schema, input.targets), input);
    const required = place === 'path' || objects.every((shape) => shape.required?.includes(field));
    const { description } = schema;
    return {
      name: field,
      in: place,
      required,
      description,
      schema: components.inline(input, schema),
    };
  };
  const parameters = inPath.map((field) => parameter(field, 'path'));
  const rest = inPath.length > 0 ? objects.map((shape) => without(shape, inPath)) : shapes;
  const fields = new Set(rest.flatMap(({ properties = {} }) => Object.keys(properties)));

  if (!route.hasBody) parameters.push(...[...fields].map((field) => parameter(field, 'query')));
  const isEmpty =
    fields.size === 0 && rest.every((one) => one.properties && !isRecord(one.additionalProperties));
  const body = inPath.length > 0 ? unionOf(rest) : input.root;
  return {
    ...(parameters.length > 0 && { parameters }),
    ...(route.hasBody &&
      !isEmpty && {
        requestBody: {
          // An empty body stands for `{}`.
          required: !rest.some((shape) => admits(shape, 'object') && !shape.required?.length),
          content: { [JSON_TYPE]: { schema: components.inline(input, body) } },
        },
      }),
  };
}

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
