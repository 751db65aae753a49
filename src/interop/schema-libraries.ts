// The options with which zod, valibot and arktype write JSON Schema as JSON carries their values.

type JsonSchema = Record<string, unknown>;

/** What a schema takes, or what it gives. */
export type Side = 'input' | 'output';

/** The keyword that says why a part cannot be described, and the fix. */
export const OBSTACLE = 'x-cupric-obstacle';

/** Only as received: the keyword of a part that takes a `Date`, where JSON has text. */
export const TAKES_DATE = 'x-cupric-date';

/** Only as received: the keyword of a part that makes a number, a boolean or a date of anything. */
export const COERCES = 'x-cupric-coerces';

const DATE_TIME = { type: 'string', format: 'date-time' };

/** What stands for a type that JSON lacks, by the name that zod and valibot give it. */
function inPlaceOf(type: string, side: Side, asReceived = false, coerced = false): JsonSchema {
  if (type === 'void' || type === 'undefined') return { not: {} };
  if (type === 'date')
    return { ...DATE_TIME, ...(asReceived && !coerced && { [TAKES_DATE]: true }) };
  if (/^(file|blob)$/i.test(type) && side === 'input') return { type: 'string', format: 'binary' };
  if (type === 'bigint' && side === 'input' && coerced) return { type: 'string' };
  if (type === 'transform') {
    return { [OBSTACLE]: 'ends in a transform.\nPipe it into a schema of what it gives.' };
  }
  const fix =
    side === 'input'
      ? 'Take text and convert it, as z.coerce.bigint() does.'
      : 'Convert it to a string, a number, an array or a plain object.';
  return { [OBSTACLE]: `has the type ${type}, which JSON cannot carry.\n${fix}` };
}

function orUndefined(schema: unknown): JsonSchema {
  return { anyOf: [schema, { not: {} }] };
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
export const LIBRARY_OPTIONS = new Map<string, (side: Side, asReceived: boolean) => object>([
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
        if (asReceived && coerce && type !== 'string') jsonSchema[COERCES] = true;
        if (asReceived && !coerce && type === 'date') jsonSchema[TAKES_DATE] = true;
        // The user's own `meta({ type })` has described it.
        if (!NOT_JSON_IN_ZOD.test(type) || jsonSchema.type !== undefined) return;
        Object.assign(jsonSchema, inPlaceOf(type, side, asReceived, coerce));
      },
    }),
  ],
  [
    'valibot',
    (side, asReceived) => ({
      errorMode: 'ignore',
      overrideSchema({ valibotSchema: { type, item }, jsonSchema, errors }: ValibotPart) {
        if (errors && !jsonSchema.type) return inPlaceOf(type, side, asReceived);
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
    (side, asReceived) => ({
      fallback: {
        date: () => inPlaceOf('date', side, asReceived),
        domain: ({ domain }: { domain: string }) => inPlaceOf(domain, side),
        proto: ({ proto }: { proto: { name: string } }) => inPlaceOf(proto.name, side),
        default: ({ base }: { base: unknown }) => base,
      },
    }),
  ],
]);
