// Parses a command's input with any Standard Schema.

import { failure } from '../result/frozen-result.js';
import { after, ignore, isThenable } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { expectSchema } from '../support/standard-schema.js';
import { isAsync } from './is-async.js';
import { invalidParameters } from './issues.js';
import { nameOf, type Callable } from './protocol.js';

/** Gives `proceed(parsed)`, or an `InvalidParameters` failure. */
export function parseInput(
  command: Callable,
  input: unknown,
  proceed: (parsed: unknown) => unknown,
): unknown {
  const schema = expectSchema(`${nameOf(command)}: inputSchema`, command.inputSchema);
  const parsing = schema['~standard'].validate(input);
  if (isThenable(parsing) && !isAsync(command)) {
    parsing.then(ignore, ignore);
    throw misuse(
      `${nameOf(command)}: expected a synchronous inputSchema, but it gave a promise.\n` +
        'Write async process(…).',
    );
  }
  // Valibot's failures have a value too, so only `issues` can be trusted.
  return after(parsing, ({ issues, value }) =>
    issues ? failure(invalidParameters(issues, nameOf(command))) : proceed(value),
  );
}
