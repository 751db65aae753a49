// Makes an `InvalidParameters` of bounded size from a schema's issues.
//
// A small input can have very many issues, and each repeats the keys of its path, which the sender chose.

import { InvalidParameters } from '../result/errors.js';
import type { Issue } from '../result/types.js';
import type { SchemaIssue } from '../support/standard-schema.js';
import { shorten } from '../support/text.js';

const MAX_ISSUES = 100;
const MAX_KEYS = 32;
const MAX_KEY_LENGTH = 100;
const MAX_MESSAGE_LENGTH = 500;
/** Once the issues that were kept take this many characters as JSON, no more are. */
const MAX_TOTAL_LENGTH = 16_000;

export function invalidParameters(all: readonly SchemaIssue[], command: string): InvalidParameters {
  const issues: Issue[] = [];
  let length = 0;
  for (const given of all) {
    if (issues.length === MAX_ISSUES || length >= MAX_TOTAL_LENGTH) break;
    const issue = toIssue(given);
    issues.push(issue);
    length += JSON.stringify(issue).length;
  }
  const omitted = all.length - issues.length;
  const error = new InvalidParameters({ issues, ...(omitted > 0 && { omitted }) });
  refusers.set(error, command);
  return error;
}

/** Kept beside the error, since clients see its data, and must not learn the names of commands. */
const refusers = new WeakMap<InvalidParameters, string>();

/** The name of the command whose schema gave this error, if that is known. */
export function refuserOf(error: InvalidParameters): string | undefined {
  return refusers.get(error);
}

function toIssue({ path = [], message }: SchemaIssue): Issue {
  const keys = Array.from(path, (part) => (typeof part === 'object' ? part?.key : part)).filter(
    (key) => typeof key === 'string' || typeof key === 'number',
  );
  const kept = keys.length > MAX_KEYS ? [...keys.slice(0, MAX_KEYS - 1), '…'] : keys;
  return {
    path: kept.map((key) => (typeof key === 'string' ? shorten(key, MAX_KEY_LENGTH) : key)),
    message: shorten(String(message), MAX_MESSAGE_LENGTH),
  };
}
