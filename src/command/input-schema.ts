// Parses a command's input with any Standard Schema.

import { InvalidParameters } from '../result/errors.js';
import { expected, misuse } from '../support/misuse.js';
import { failure } from '../result/result.js';
import type { Issue } from '../result/types.js';
import { after, ignore, isThenable } from '../support/maybe-promise.js';
import { isAsync, nameOf, type Callable } from './protocol.js';
import type { SchemaIssue, StandardSchema } from './types.js';

/** Gives `proceed(parsed)`, or an `InvalidParameters` failure. */
export function parseInput(
  command: Callable,
  input: unknown,
  proceed: (parsed: unknown) => unknown,
): unknown {
  const parsing = expectSchema(nameOf(command), command.inputSchema)['~standard'].validate(input);
  if (isThenable(parsing) && !isAsync(command)) {
    parsing.then(ignore, ignore);
    throw misuse(
      `${nameOf(command)}: expected a synchronous inputSchema, but it gave a promise.\n` +
        'Write async process(…).',
    );
  }
  // Valibot's failures have a value too, so only `issues` can be trusted.
  return after(parsing, ({ issues, value }) =>
    issues
      ? failure(new InvalidParameters({ issues: Array.from(issues, toIssue) }))
      : proceed(value),
  );
}

export function expectSchema(name: string, given: unknown): StandardSchema {
  const schema = given as StandardSchema | null;
  if (typeof schema?.['~standard']?.validate === 'function') return schema;
  const fix = 'Use a schema of zod, valibot, arktype or another such library.';
  throw expected(`${name}: inputSchema`, 'a Standard Schema', given, fix);
}

function toIssue({ path = [], message }: SchemaIssue): Issue {
  const keys = Array.from(path, (part) => (typeof part === 'object' ? part?.key : part));
  return {
    path: keys.filter((key) => typeof key === 'string' || typeof key === 'number'),
    message,
  };
}
