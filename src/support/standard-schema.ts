// The schemas that Cupric takes: those of any library that implements Standard Schema.

import { expected, hintFor } from './misuse.js';

/** The part of the Standard Schema interface, version 1, that Cupric uses. */
export interface StandardSchema<Input = unknown, Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaOutcome | Promise<SchemaOutcome>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

export interface SchemaOutcome {
  readonly value?: unknown;
  readonly issues?: readonly SchemaIssue[] | undefined;
}

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: unknown })[] | undefined;
}

export function expectSchema(where: string, given: unknown): StandardSchema {
  const schema = given as StandardSchema | null;
  if (typeof schema?.['~standard']?.validate === 'function') return schema;
  const fix = 'Use a schema of zod, valibot, arktype or another such library.';
  throw expected(where, 'a Standard Schema', given, fix + hintFor(given));
}
