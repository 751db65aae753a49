// Gets the JSON Schema of a Standard Schema, as JSON carries its values: a Date is a date-time.
//
// A part that cannot be described is marked, not refused, since the caller may need only the rest.

import { ignore, isThenable } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import type { StandardSchema } from '../../../support/standard-schema.js';
import { oneLine, quote } from '../../../support/text.js';
import { corrected, isUndefined } from './correct.js';
import { mapInner, standalone, type Described, type JsonSchema } from './walk.js';

/** What a schema takes, or what it gives. */
export type Side = 'input' | 'output';

/** The keyword that says why a part cannot be described, and the fix. */
const OBSTACLE = 'x-cupric-obstacle';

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
    const converted = jsonSchema[side]({ target: 'draft-2020-12', libraryOptions });
    return corrected(takeApart(converted), side === 'output');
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

const DATE_TIME = { type: 'string', format: 'date-time' };

/** What stands for a type that JSON lacks, by the name that zod and valibot give it. */
function inPlaceOf(type: string, side: Side, coerced = false): JsonSchema {
  if (type === 'void' || type === 'undefined') return { not: {} };
  if (type === 'date' && (side === 'output' || coerced)) return { ...DATE_TIME };
  if (type === 'bigint' && side === 'input' && coerced) return { type: 'string' };
  if (type === 'transform') {
    return { [OBSTACLE]: 'ends in a transform.\nPipe it into a schema of what it gives.' };
  }
  const fix =
    side === 'input'
      ? 'Take text and convert it, as z.coerce.date() does.'
      : 'Convert it to a string, a number, an array or a plain object.';
  return { [OBSTACLE]: `has the type ${type}, which JSON cannot carry.\n${fix}` };
}

function orUndefined(schema: unknown): JsonSchema {
  return { anyOf: [schema as JsonSchema, { not: {} }] };
}

interface ZodSchema {
  _zod: {
    optout?: string;
    def: {
      type: string;
      coerce?: boolean;
      in?: ZodSchema;
      element?: ZodSchema;
      valueType?: ZodSchema;
    };
  };
}

interface ZodPart {
  zodSchema: ZodSchema;
  jsonSchema: JsonSchema;
}

const NOT_JSON_IN_ZOD =
  /^(bigint|custom|date|function|map|nan|set|symbol|transform|undefined|void)$/;

interface ValibotPart {
  valibotSchema: { type: string; item?: { type: string } };
  valibotAction: { type: string };
  jsonSchema: JsonSchema;
  errors?: readonly string[];
}

const CHANGES_TYPE_IN_VALIBOT =
  /^((raw_)?transform|to_(bigint|boolean|date|number|string)|(parse|stringify)_\w+|(find|map|reduce)_items?)$/;

/** By default these libraries throw on a Date, and some on any check that JSON Schema lacks. */
const LIBRARY_OPTIONS = new Map<string, (side: Side, asReceived: boolean) => object>([
  [
    'zod',
    (side, asReceived) => ({
      unrepresentable: 'any',
      override({ zodSchema, jsonSchema }: ZodPart): void {
        const { type, coerce, in: first, element, valueType } = zodSchema._zod.def;
        // zod says that a value is optional only for the field of an object.
        if (side === 'output' && element?._zod.optout)
          jsonSchema.items = orUndefined(jsonSchema.items);
        if (side === 'output' && valueType?._zod.optout) delete jsonSchema.required;
        if (asReceived && first?._zod.def.type === 'transform') {
          for (const keyword of Object.keys(jsonSchema)) delete jsonSchema[keyword];
        }
        // The user's own `meta({ type })` has described it.
        if (!NOT_JSON_IN_ZOD.test(type) || jsonSchema.type !== undefined) return;
        Object.assign(jsonSchema, inPlaceOf(type, side, coerce));
      },
    }),
  ],
  [
    'valibot',
    (side) => ({
      errorMode: 'ignore',
      overrideSchema({ valibotSchema: { type, item }, jsonSchema, errors }: ValibotPart) {
        if (errors && !jsonSchema.type) return inPlaceOf(type, side);
        if (side === 'input') return undefined;
        if (item?.type === 'optional')
          return { ...jsonSchema, items: orUndefined(jsonSchema.items) };
        return type === 'undefinedable' ? orUndefined(jsonSchema) : undefined;
      },
      overrideAction({ valibotAction: { type }, jsonSchema }: ValibotPart) {
        // These have no seconds and no zone, which the formats of JSON Schema require.
        if (/^iso_(date_)?time$/.test(type)) return { ...jsonSchema, format: undefined };
        const changesType = side === 'output' && CHANGES_TYPE_IN_VALIBOT.test(type);
        return changesType ? inPlaceOf('transform', side) : undefined;
      },
    }),
  ],
  [
    'arktype',
    (side) => ({
      fallback: {
        date: () => inPlaceOf('date', side),
        domain: ({ domain }: { domain: string }) => inPlaceOf(domain, side),
        proto: ({ proto }: { proto: { name: string } }) => inPlaceOf(proto.name, side),
        default: ({ base }: { base: unknown }) => base,
      },
    }),
  ],
]);
