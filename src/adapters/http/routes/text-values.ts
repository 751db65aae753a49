// Converts the text of a path or a query to the number, boolean or array that the schema asks for.
//
// Text that cannot be converted stays as it is, so that the schema refuses it in its own words.

import { isRecord } from '../../../support/objects.js';
import {
  admits,
  schemasOfField,
  shapesOf,
  valuesOf,
  type Described,
  type JsonSchema,
} from '../../shared/json-schema/walk.js';

/** `given` is a string, or several of them for a name that the query repeats. */
export type ConvertText = (name: string, given: unknown) => unknown;

export function textConverter(input: Described | undefined): ConvertText {
  if (!input) return (_, given) => given;
  const shapesIn = (schemas: JsonSchema[]): JsonSchema[] =>
    schemas.flatMap((schema) => shapesOf(schema, input.targets));
  const objects = shapesIn([input.root]);
  const shapesFor = (name: string): JsonSchema[] => shapesIn(schemasOfField(objects, name));
  const names = objects.flatMap(({ properties = {} }) => Object.keys(properties));
  const known = new Map(names.map((name) => [name, shapesFor(name)]));

  return (name, given) => {
    const shapes = known.get(name) ?? shapesFor(name);
    if (!Array.isArray(given)) {
      const value = convertOne(shapes, given);
      if (value !== undefined) return value;
    }
    const arrays = shapes.filter((shape) => admits(shape, 'array'));
    if (arrays.length === 0) return given;
    return [given].flat().map((item, index) => {
      const schemas = arrays.map(({ prefixItems, items }) => prefixItems?.[index] ?? items);
      return convertOne(shapesIn(schemas.filter(isRecord)), item) ?? item;
    });
  };
}

/** Gives `undefined` if the text stands for no single value of these shapes. */
function convertOne(shapes: readonly JsonSchema[], text: unknown): unknown {
  if (typeof text !== 'string') return text;
  const takes = (type: string): boolean => shapes.some((shape) => admits(shape, type));
  const takesThisText = (shape: JsonSchema): boolean =>
    admits(shape, 'string') && (valuesOf(shape)?.includes(text) ?? true);
  if (shapes.some(takesThisText)) return text;
  if (takes('boolean') && (text === 'true' || text === 'false')) return text === 'true';
  return (takes('number') || takes('integer')) && isNumber(text) ? Number(text) : undefined;
}

/** A whole number that would be rounded is none, since it would become the id of another row. */
function isNumber(text: string): boolean {
  if (/^-?\d+$/.test(text)) return Number.isSafeInteger(Number(text));
  return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
}
