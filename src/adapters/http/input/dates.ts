// Makes a `Date` of ISO text, wherever the input's schema asks for one.

import { TAKES_DATE } from '../../../interop/schema-libraries.js';
import { isPlain, mapValues } from '../../../support/objects.js';
import { admits, valuesOf } from '../../shared/json-schema/walk.js';
import type { InputShapes, Shapes } from './shapes.js';

/** A time needs its zone, since the server's own would be a guess. */
const ISO = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

/** Gives nothing for an input that has no dates. */
export function dateConverter(input: InputShapes): ((value: unknown) => unknown) | undefined {
  const { root, targets } = input.described;
  if (!JSON.stringify([root, ...targets.values()]).includes(TAKES_DATE)) return undefined;

  function convert(shapes: Shapes, value: unknown): unknown {
    if (shapes.length === 0) return value;
    if (typeof value === 'string')
      return takesDateFor(shapes, value) ? (dateOf(value) ?? value) : value;
    if (Array.isArray(value))
      return value.map((item, at) => convert(input.ofItem(shapes, at), item));
    if (!isPlain(value)) return value;
    const branches = input.branchesFor(shapes, (name) => value[name]);
    return mapValues(value, (field, name) => convert(input.ofField(branches, name), field));
  }
  return (value) => convert(input.root, value);
}

/** Text stays text where the schema takes that too. */
function takesDateFor(shapes: Shapes, text: string): boolean {
  const fitting = shapes.filter(
    (shape) => admits(shape, 'string') && (valuesOf(shape)?.includes(text) ?? true),
  );
  return fitting.length > 0 && fitting.every((shape) => shape[TAKES_DATE]);
}

export function dateOf(text: string): Date | undefined {
  const day = ISO.exec(text)?.[1];
  // `Date` would take February 30 for a day in March.
  const isReal = day && new Date(day).toJSON()?.startsWith(day) && !Number.isNaN(Date.parse(text));
  return isReal ? new Date(text) : undefined;
}
