// The option `format` of a responder: a body of the API's own in place of a problem.

import { InvalidParameters } from '../../index.js';
import { ignore, isThenable } from '../../support/maybe-promise.js';
import { expectFunction } from '../../support/misuse.js';
import { expectSchema } from '../../support/standard-schema.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { expectMediaType, JSON_TYPE, PROBLEM_TYPE } from './media-types.js';
import type { ErrorFormat, Problem } from './types.js';

const WHERE = 'Responder: the option format';

export type Format = ErrorFormat & { readonly contentType: string };

export function readFormat(format: ErrorFormat): Format {
  expectOptions(WHERE, format, ['schema', 'body', 'contentType']);
  const { schema, body, contentType = JSON_TYPE } = format;
  expectSchema(`${WHERE}: schema`, schema);
  expectFunction(`${WHERE}: body`, body, 'Write (problem) => ({ message: problem.detail }).');
  return { schema, body, contentType: expectMediaType(`${WHERE}: contentType`, contentType) };
}

/** Throws unless the body is one that JSON can hold. */
export function formatted({ body }: Format, problem: Problem): unknown {
  // They are those of the error, if its rule exposes them.
  const issues = problem.code === InvalidParameters.type && (problem.data?.issues as never);
  const made = body({ ...problem }, issues || []);
  if (isThenable(made)) made.then(ignore, ignore);
  else if ((JSON.stringify(made) as string | undefined) !== undefined) return made;
  throw expected(`${WHERE}: body`, 'to give a body at once', made, 'Return a plain object.');
}

/** Whether an `Accept` header names the type of a problem, and does not refuse it. */
export function asksForProblem(accept: unknown): boolean {
  return String(accept)
    .toLowerCase()
    .split(',')
    .some(
      (range) => range.split(';')[0]!.trim() === PROBLEM_TYPE && !/;\s*q=0(\.0*)?\s*$/.test(range),
    );
}
