// Corrects a library's JSON Schema where the library's own values, once they are JSON, would not fit it.

import { isRecord } from '../../../support/objects.js';
import { mapAll, shapesOf, unionOf, type Described, type JsonSchema } from './walk.js';

export function corrected(described: Described, isOutput: boolean): Described {
  const shapesIn = (schema: JsonSchema): JsonSchema[] => shapesOf(schema, described.targets);

  /** A part of an intersection that forbids other fields would forbid those of the other parts. */
  function opened(part: JsonSchema): JsonSchema {
    const shapes = shapesIn(part);
    if (!shapes.some(isClosed)) return part;
    return unionOf(shapes.map(allowingOtherFields));
  }

  return mapAll(described, (schema) => {
    const { allOf = [], required, properties = {}, items } = schema;
    // JSON leaves out a field that is undefined, and writes null for such an item.
    const isSent = (name: string): boolean =>
      !shapesIn(properties[name] ?? {}).some(mayBeUndefined);
    const mayHaveNull = isOutput && isRecord(items) && shapesIn(items).some(isUndefined);
    return {
      ...schema,
      ...(allOf.length > 1 && { allOf: allOf.map(opened) }),
      ...(isOutput && required && { required: required.filter(isSent) }),
      ...(mayHaveNull && { items: { anyOf: [items, { type: 'null' }] } }),
    };
  });
}

/** No JSON fits this schema, so it stands for `undefined`. */
export function isUndefined(schema: JsonSchema): boolean {
  return JSON.stringify(schema.not) === '{}';
}

function mayBeUndefined(shape: JsonSchema): boolean {
  const takesAnything = ['type', 'const', 'enum'].every((keyword) => !(keyword in shape));
  return takesAnything || isUndefined(shape);
}

function isClosed(shape: JsonSchema): boolean {
  return shape.additionalProperties === false;
}

export function allowingOtherFields(shape: JsonSchema): JsonSchema {
  if (!isClosed(shape)) return shape;
  const open = { ...shape };
  delete open.additionalProperties;
  return open;
}
