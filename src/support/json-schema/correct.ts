// Corrects the two kinds of JSON Schema that libraries write, and that their own values do not fit.

import { mapAll, shapesOf, unionOf, type Described, type JsonSchema } from './walk.js';

export function corrected(described: Described, isOutput: boolean): Described {
  const shapesIn = (schema: JsonSchema): JsonSchema[] => shapesOf(schema, described.targets);

  /** A part of an intersection that forbids other fields would forbid those of the other parts. */
  function opened(part: JsonSchema): JsonSchema {
    const shapes = shapesIn(part);
    if (!shapes.some(isClosed)) return part;
    return unionOf(shapes.map((shape) => (isClosed(shape) ? withoutClosing(shape) : shape)));
  }

  return mapAll(described, (schema) => {
    const { allOf = [], required, properties = {} } = schema;
    // JSON leaves out a field that is undefined.
    const isSent = (name: string): boolean => !shapesIn(properties[name] ?? {}).some(isUndefined);
    return {
      ...schema,
      ...(allOf.length > 1 && { allOf: allOf.map(opened) }),
      ...(isOutput && required && { required: required.filter(isSent) }),
    };
  });
}

/** No JSON fits this schema, so it stands for `undefined`. */
export function isUndefined(schema: JsonSchema): boolean {
  return JSON.stringify(schema.not) === '{}';
}

function isClosed(shape: JsonSchema): boolean {
  return shape.additionalProperties === false;
}

function withoutClosing(shape: JsonSchema): JsonSchema {
  const open = { ...shape };
  delete open.additionalProperties;
  return open;
}
