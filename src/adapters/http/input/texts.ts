// Groups the entries of a query or a form by field: `ids=1&ids=2`, `ids[]=1`, `ids[0]=1` and `filter[paid]=true`.

import { malformed, MAX_DEPTH, tooDeep } from '../fixed-problems.js';
import { takes, type InputShapes } from './shapes.js';

/** What was sent under one name: values, or fields of its own. */
export interface Texts {
  readonly values: (string | Blob)[];
  /** Whether its name ended in `[]`. */
  isList?: boolean;
  /** Whether it is of a form, which also sends the fields that were left empty. */
  isOfForm?: boolean;
  fields?: TextFields;
}

export type TextFields = Map<string, Texts>;

export function groupByField(
  entries: Iterable<readonly [string, string | Blob]>,
  input: InputShapes,
  isOfForm = false,
): TextFields {
  const all: TextFields = new Map();
  for (const [name, value] of entries) {
    const [field, ...keys] = keysOf(name, input);
    let texts = entryIn(all, field!);
    for (const [index, key] of keys.entries()) {
      if (key === '' && index === keys.length - 1) texts.isList = true;
      else if (texts.values.length > 0) throw ambiguous();
      else
        texts = entryIn(
          (texts.fields ??= new Map<string, Texts>()),
          key || String(texts.fields.size),
        );
    }
    if (texts.fields) throw ambiguous();
    texts.values.push(value);
    texts.isOfForm = isOfForm;
  }
  return all;
}

/** Brackets and dots are a part of the name if the input has a field of that name, or has none that they could lead into. */
function keysOf(name: string, input: InputShapes): string[] {
  const start = name.search(/[[.]/);
  if (start < 1 || input.names.has(name)) return [name];
  const field = name.slice(0, start);
  const shapes = input.ofField(input.root, field);
  const [isNamed, takesMore] = [
    input.names.has(field),
    takes(shapes, 'array') || takes(shapes, 'object'),
  ];
  const hasDots = name[start] === '.';
  if (hasDots ? !(isNamed && takesMore) : !(name.endsWith(']') && (isNamed || takesMore)))
    return [name];
  const keys = name
    .slice(start + 1, hasDots ? undefined : -1)
    .split(hasDots ? '.' : '][', MAX_DEPTH + 1);
  if (keys.length > MAX_DEPTH) throw tooDeep();
  return [field, ...keys];
}

function entryIn(fields: TextFields, name: string): Texts {
  let texts = fields.get(name);
  if (!texts) fields.set(name, (texts = { values: [] }));
  return texts;
}

function ambiguous(): Error {
  return malformed('a name is given both with a value and with fields in brackets');
}
