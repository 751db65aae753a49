// Runs a schema in the quickest way that is safe.
//
// Zod's own `validate` first tries a schema synchronously, and drops the promise if it meets one. So an
// asynchronous refinement would run twice, and one that rejects would end the process. Its asynchronous
// parser is safe but several times slower, so only a schema that runs its user's code gets that.

import type { MaybePromise } from '../support/maybe-promise.js';
import type { SchemaIssue, SchemaOutcome, StandardSchema } from '../support/standard-schema.js';

export type Parser = (value: unknown) => MaybePromise<SchemaOutcome>;

interface ZodSchema {
  readonly '~standard'?: { readonly vendor?: string };
  readonly _zod?: { readonly def: { type?: string; check?: string; [key: string]: unknown } };
  safeParseAsync?(value: unknown): Promise<{ data?: unknown; error?: { issues: SchemaIssue[] } }>;
}

const parsers = new WeakMap<StandardSchema, Parser>();

export function parserOf(schema: StandardSchema): Parser {
  let parser = parsers.get(schema);
  if (!parser) parsers.set(schema, (parser = choose(schema)));
  return parser;
}

function choose(schema: StandardSchema): Parser {
  const zod = schema as ZodSchema;
  if (zod['~standard']?.vendor !== 'zod' || !zod.safeParseAsync || isSynchronous(zod)) {
    return (value) => schema['~standard'].validate(value);
  }
  return (value) =>
    zod.safeParseAsync!(value).then(({ data, error }) => ({ value: data, issues: error?.issues }));
}

const PLAIN_TYPE =
  /^(any|array|bigint|boolean|date|default|enum|intersection|literal|never|null|nullable|number|object|optional|readonly|record|string|tuple|undefined|union|unknown|void)$/;
const PLAIN_CHECK = /^(overwrite|multiple_of|\w+_(format|than|length|equals))$/;
/** Where the definitions of those types hold other schemas, apart from an object's shape. */
const INNER =
  'catchall checks element innerType items keyType left options rest right valueType'.split(' ');

/** Whether every part is known to give no promise. A set, since a schema may hold itself. */
function isSynchronous(schema: ZodSchema): boolean {
  const parts = new Set([schema]);
  for (const { _zod } of parts) {
    const def = _zod?.def ?? {};
    const isPlain = def.type ? PLAIN_TYPE.test(def.type) : PLAIN_CHECK.test(def.check ?? '');
    if (!isPlain) return false;
    const shape: Record<PropertyKey, unknown> = { ...(def.shape as object | undefined) };
    const inner = [
      ...Reflect.ownKeys(shape).map((key) => shape[key]),
      ...INNER.map((key) => def[key]),
    ];
    for (const part of inner.flat()) if (part) parts.add(part);
  }
  return true;
}
