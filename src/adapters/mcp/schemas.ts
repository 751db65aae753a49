// The schemas that a tool advertises. They parse nothing, since the command parses its own input.

import { z } from 'zod/v4';
import { misuse } from '../../support/misuse.js';
import type { StandardSchema } from '../../support/standard-schema.js';
import {
  describeSchema,
  expectDescribed,
  isNothing,
  mayGiveNothing,
} from '../shared/json-schema/convert.js';
import { portable } from '../shared/json-schema/portable.js';
import {
  admits,
  mapAll,
  shapesOf,
  unionOf,
  valuesOf,
  type JsonSchema,
} from '../shared/json-schema/walk.js';

export interface ToolOutput {
  readonly schema: unknown;
  /** Makes a value the object that the schema describes. */
  structure(value: unknown): unknown;
}

export function inputSchemaOf(where: string, input: StandardSchema | undefined): unknown {
  if (!input) return advertising({});
  const described = expectDescribed(where, 'input', describeSchema(input, 'input'));
  const schema = portable(described);
  const objects = shapesOf(schema, new Map()).filter((shape) => admits(shape, 'object'));
  if (objects.length > 0)
    return advertising(objects.length > 1 ? asOneObject(objects) : objects[0]!);
  throw misuse(
    `${where} expected input that is an object, as the protocol asks, but its schema takes none.\n` +
      'Name the value, as in z.object({ ids }).',
  );
}

/** The APIs of models refuse a union at the top. So this has the fields of every branch, and says in words which go together. */
function asOneObject(branches: JsonSchema[]): JsonSchema {
  const namesIn = ({ properties = {} }: JsonSchema): string[] => Object.keys(properties);
  const names = [...new Set(branches.flatMap(namesIn))];
  const schemaOf = (name: string) =>
    unionOf(
      branches.flatMap(({ properties = {} }) =>
        Object.hasOwn(properties, name) ? [properties[name]!] : [],
      ),
    );
  const inWords = (branch: JsonSchema): string => {
    const fields = namesIn(branch).map((name) => {
      const values = valuesOf(branch.properties![name]!)?.map((value) => JSON.stringify(value));
      return `${name}${branch.required?.includes(name) ? '' : '?'}${values ? `: ${values.join(' | ')}` : ''}`;
    });
    return `{ ${fields.join(', ')} }${typeof branch.description === 'string' ? ` (${branch.description})` : ''}`;
  };
  return {
    description: `Give one of: ${branches.map(inWords).join('; ')}`,
    properties: Object.fromEntries(names.map((name) => [name, schemaOf(name)])),
    required: names.filter((name) => branches.every(({ required }) => required?.includes(name))),
  };
}

/** The structured content of a tool is an object, so any other value is its field `result`. */
export function outputOf(
  where: string,
  output: StandardSchema | undefined,
): ToolOutput | undefined {
  const described = output && expectDescribed(where, 'output', describeSchema(output, 'output'));
  if (!described || isNothing(described)) return undefined;
  const schema = portable(mapAll(described, loosened));
  const isOptional = mayGiveNothing(output);
  const shapes = shapesOf(described.root, described.targets);
  if (!isOptional && shapes.every(({ type }) => type === 'object')) {
    return { schema: advertising(schema), structure: (value) => value };
  }
  return {
    schema: advertising({ properties: { result: schema }, required: isOptional ? [] : ['result'] }),
    structure: (result) => (result === undefined ? {} : { result }),
  };
}

/**
 * A client checks the output again, after the command has run. Its validator reads some keywords more
 * strictly than a schema library does, and would then report a success as an error.
 */
function loosened({ oneOf, ...schema }: JsonSchema): JsonSchema {
  for (const keyword of ['pattern', 'multipleOf', 'minLength']) delete schema[keyword];
  if (schema.format !== 'date-time') delete schema.format;
  return { ...schema, ...(oneOf && { anyOf: oneOf }) };
}

/** The first generation of the SDK takes only zod. This one passes any object, and is described as given. */
function advertising(schema: JsonSchema): unknown {
  return z.looseObject({}).meta({ ...schema, type: 'object' });
}
