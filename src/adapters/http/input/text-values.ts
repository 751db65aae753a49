// Converts the text of a path, a query, a header or a form to the number, boolean, list or object that the schema asks for.
//
// Text that cannot be converted stays as it is, so that the schema refuses it in its own words.

import { COERCES, TAKES_DATE } from '../../../interop/schema-libraries.js';
import { admits, valuesOf, type JsonSchema } from '../../shared/json-schema/walk.js';
import { malformed } from '../fixed-problems.js';
import { dateOf } from './dates.js';
import { isFile, takes, type InputShapes, type Shapes } from './shapes.js';
import type { TextFields, Texts } from './texts.js';

/** `others` are the fields that came as JSON, which may tell the branch of a union. */
export function convertFields(
  input: InputShapes,
  shapes: Shapes,
  fields: TextFields,
  others: Record<string, unknown> = {},
): Record<string, unknown> {
  const branches = input.branchesFor(shapes, (name) => {
    const texts = fields.get(name);
    return texts ? (texts.values[0] ?? texts) || undefined : others[name];
  });
  const entries: [string, unknown][] = [];
  for (const [name, texts] of fields) {
    const value = convert(input, input.ofField(branches, name), texts);
    if (value !== undefined) entries.push([name, value]);
  }
  // Unlike an assignment, this keeps `__proto__` as a key, which is then refused.
  return Object.fromEntries(entries);
}

function convert(input: InputShapes, shapes: Shapes, texts: Texts): unknown {
  const { values, isList, fields } = texts;
  const takesList = takes(shapes, 'array');
  if (values.length === 1 && !isList) {
    const value = convertOne(shapes, values[0]!);
    if (value !== undefined) return value;
    if (!takesList) return orUnconverted(shapes, values[0]!, texts);
  }
  // It would make true of any list, and 0 of an empty one.
  if (!takesList && shapes.some(coerces))
    throw malformed('a field that takes one value has several');
  if (fields && !(takesList && [...fields.keys()].every((key) => /^\d+$/.test(key))))
    return convertFields(input, shapes, fields);
  if (isList && values.length === 1 && values[0] === '') return [];

  const items = fields
    ? [...fields]
        .sort(([a], [b]) => Number(a) - Number(b))
        .map(([, item], index) => convert(input, input.ofItem(shapes, index), item))
    : values.map((value, index) => {
        const itemShapes = input.ofItem(shapes, index);
        return convertOne(itemShapes, value) ?? orUnconverted(itemShapes, value, texts);
      });
  return items.filter((item) => item !== undefined);
}

/** Gives `undefined` if it stands for no single value of these shapes. */
function convertOne(shapes: Shapes, text: string | Blob): unknown {
  if (typeof text !== 'string') return takes(shapes, 'string') ? text : undefined;
  if (shapes.some((shape) => takesText(shape, text))) return text;
  if (takes(shapes, 'boolean') && /^(true|false|on)$/.test(text)) return text !== 'false';
  if (!takes(shapes, 'number') && !takes(shapes, 'integer')) return undefined;
  // A whole number that would be rounded is none, since it would become the id of another row.
  if (/^\s*[+-]?\d+\s*$/.test(text) && !Number.isSafeInteger(Number(text))) return NaN;
  const isNumber = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return isNumber ? Number(text) : undefined;
}

function takesText(shape: JsonSchema, text: string): boolean {
  if (!admits(shape, 'string') || isFile(shape)) return false;
  if (shape[TAKES_DATE]) return dateOf(text) !== undefined;
  return coerces(shape) ? text.trim() !== '' : (valuesOf(shape)?.includes(text) ?? true);
}

function orUnconverted(shapes: Shapes, text: string | Blob, { isOfForm }: Texts): unknown {
  if (typeof text !== 'string' || shapes.length === 0) return text;
  // A schema that coerces would make 0 of it.
  if (text.trim() === '' && (isOfForm || shapes.some(coerces))) return undefined;
  if (!shapes.some((shape) => coerces(shape) && shape.type === 'boolean')) return text;
  // This schema refuses nothing, and would make true of any text.
  if (/^(t(rue)?|y(es)?|on|1)$/i.test(text)) return true;
  if (/^(f(alse)?|no?|off|0)$/i.test(text)) return false;
  throw malformed('a field that is true or false has other text');
}

function coerces(shape: JsonSchema): boolean {
  return shape[COERCES] === true;
}
