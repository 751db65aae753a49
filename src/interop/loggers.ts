// Hands a line to a logger in the form that it expects: pino's, winston's or a console's.

import { expected } from '../support/misuse.js';
import { tagOf } from '../support/objects.js';
import { describe } from '../support/text.js';

const LEVELS = ['info', 'warn', 'error'] as const;

type Level = (typeof LEVELS)[number];
type Fields = Record<string, unknown>;

/** Each caller's own type of logger describes its fields. */
export type Logger = Record<Level, (fields: never, message: string) => unknown>;

export function expectLogger(where: string, logger: Logger): void {
  if (LEVELS.every((level) => typeof logger?.[level] === 'function')) return;
  const fix = "Pass pino(), winston's logger or console.";
  throw expected(where, 'a logger with info, warn and error', logger, fix);
}

export function writeLine(logger: Logger, level: Level, fields: Fields, message: string): unknown {
  const write = logger[level].bind(logger) as (...args: unknown[]) => unknown;
  // A console would spread an object over many lines.
  if ('groupCollapsed' in logger) return write(toJSONLine(withReadableError(fields)));
  // Winston would take a first argument for the message, and drop the second.
  if ('transports' in logger) return write({ ...withReadableError(fields), message });
  // Pino writes the message and the stack of an Error only under `err`.
  return write(isError(fields.error) ? { ...fields, err: fields.error } : fields, message);
}

/** JSON has nothing of an Error but the fields that were added to it. */
function withReadableError(fields: Fields): Fields {
  const { error } = fields;
  if (!isError(error)) return fields;
  return {
    ...fields,
    error: { ...error, name: error.name, message: error.message, stack: error.stack },
  };
}

function toJSONLine(fields: Fields): string {
  try {
    return JSON.stringify(fields, (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : value,
    );
  } catch {
    // A value that JSON cannot hold, such as a cycle, must not cost the whole line.
    const key = 'value' in fields ? 'value' : 'error';
    return JSON.stringify({ ...fields, [key]: describe(fields[key]) });
  }
}

function isError(value: unknown): value is Error {
  return value instanceof Error || /^(Error|DOMException)$/.test(tagOf(value));
}
