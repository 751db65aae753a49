// Gets the JSON Schema of a Standard Schema, as JSON carries its values: a Date is a date-time.
//
// A part that cannot be described is marked, not refused, since the caller may need only the rest.

import { LIBRARY_OPTIONS, OBSTACLE, type Side } from '../../../interop/schema-libraries.js';
import { ignore, isThenable } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import type { StandardSchema } from '../../../support/standard-schema.js';
import { oneLine, quote } from '../../../support/text.js';
import { corrected, isUndefined } from './correct.js';
import { withFixedDefaults } from './defaults.js';
import { mapInner, standalone, type Described, type JsonSchema } from './walk.js';

interface StandardJsonSchema {
  readonly vendor?: string;
  readonly jsonSchema?: Record<Side, (options: object) => object>;
}

/** `asReceived` leaves a part undescribed if it converts its input by itself, as `z.preprocess` does. */
export function describeSchema(schema: StandardSchema, side: Side, asReceived = false): Described {
  const { vendor = '', jsonSchema } = schema['~standard'] as StandardJsonSchema;
  if (!jsonSchema) {
    return standalone({
      [OBSTACLE]:
        "has no Standard JSON Schema.\nUse zod 4.2 or later (not zod/mini), arktype, or valibot's toStandardJsonSchema.",
    });
  }
  try {
    const libraryOptions = LIBRARY_OPTIONS.get(vendor)?.(side, asReceived);
    const convert = () => takeApart(jsonSchema[side]({ target: 'draft-2020-12', libraryOptions }));
    return corrected(withFixedDefaults(convert), side === 'output');
  } catch (exception) {
    return standalone({
      [OBSTACLE]: `could not be converted: ${quote(exception)}\nUse types that JSON has.`,
    });
  }
}

/** Throws if the schema, or one that it refers to, has a part that cannot be described. */
export function expectDescribed(where: string, name: string, described: Described): Described {
  const followed = new Set<string>();
  const check = (schema: JsonSchema, path: string): void => {
    const { $ref, [OBSTACLE]: obstacle, properties = {}, ...rest } = schema;
    if (typeof obstacle === 'string') {
      throw misuse(`${where} expected a schema that it can describe, but ${path} ${obstacle}`);
    }
    if ($ref !== undefined && !followed.has($ref)) {
      followed.add($ref);
      check(described.targets.get($ref) ?? {}, path);
    }
    for (const [key, field] of Object.entries(properties)) check(field, `${path}.${oneLine(key)}`);
    mapInner(rest, (inner) => check(inner, path));
  };
  check(described.root, name);
  return described;
}

/** Whether the schema may give `undefined`, which JSON Schema cannot say. */
export function mayGiveNothing(schema: StandardSchema): boolean {
  const outcome = schema['~standard'].validate(undefined);
  if (!isThenable(outcome)) return !outcome.issues && outcome.value === undefined;
  outcome.then(ignore, ignore);
  return true;
}

/** Whether it describes no JSON at all, as `z.void()` does. */
export function isNothing({ root }: Described): boolean {
  return isUndefined(root);
}

function takeApart(converted: object): Described {
  // The copy is plain JSON, whatever the library made, and shares nothing with the schema's metadata.
  const { $defs = {}, ...root } = JSON.parse(JSON.stringify(converted)) as JsonSchema & {
    $defs?: Record<string, JsonSchema>;
  };
  delete root.$schema;
  const targets = new Map<string, JsonSchema>([['#', root]]);
  for (const [name, target] of Object.entries($defs)) {
    // Libraries differ in whether they escape a name in a reference.
    const escaped = name.replaceAll('~', '~0').replaceAll('/', '~1');
    for (const form of [name, escaped, encodeURI(escaped)]) targets.set(`#/$defs/${form}`, target);
  }
  return { root, targets };
}
