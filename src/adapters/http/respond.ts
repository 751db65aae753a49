// Makes the response for a result.

import { Matcher, type Result, type ResultLike } from '../../index.js';
import { isThenable } from '../../support/maybe-promise.js';
import { expected } from '../shared/misuse.js';
import { headersFor } from './headers.js';
import { problemFor } from './problem.js';
import type { Rules } from './rules.js';
import type { Encoded, Problem, ResponseDescription } from './types.js';

export const JSON_TYPE = 'application/json';
export const PROBLEM_TYPE = 'application/problem+json';

/** `masked` is the problem for an error that the client may not see. */
export function respond(
  rules: Rules,
  result: ResultLike,
  successStatus: number | undefined,
  masked: Problem,
): ResponseDescription {
  const { status: outcome, value, error } = resultOf(result);
  if (outcome === 'success') {
    const status = successStatus ?? (value === undefined ? 204 : 200);
    return value === undefined || hasNoBody(status)
      ? { status, headers: {}, body: undefined }
      : { status, headers: { 'content-type': JSON_TYPE }, body: value };
  }
  const rule = rules.judge(error);
  // A copy, since the caller of `describe` may change it.
  if (!rule) return asResponse({ ...masked });
  const headers = rule.headers && headersFor(error, rule.headers, (one) => rules.report(one));
  return asResponse(problemFor(error, rule, rules), headers);
}

export function hasNoBody(status: number | undefined): boolean {
  return status === 204 || status === 205;
}

export function asResponse(problem: Problem, headers?: object): ResponseDescription {
  const { status } = problem;
  return { status, headers: { ...headers, 'content-type': PROBLEM_TYPE }, body: problem };
}

/** A body that JSON cannot hold is reported, and `masked` is sent in its place. */
export function encode(rules: Rules, response: ResponseDescription, masked: Problem): Encoded {
  const { status, headers, body } = response;
  if (body === undefined) return { status, headers, text: undefined };
  try {
    const text = JSON.stringify(body) as string | undefined;
    if (text === undefined) throw new TypeError(`JSON has no form for this ${typeof body}`);
    return { status, headers, text };
  } catch (cause) {
    const message =
      'Responder expected a body that JSON can hold, and answered 500.\n' +
      'Map the value, or the exposed data, to plain objects, arrays, strings and numbers.';
    rules.report(new TypeError(message, { cause }));
    return encode(rules, asResponse(masked), masked);
  }
}

/** Gives the result that anything stands for. */
export function resultOf(given: ResultLike): Result {
  if (!isThenable(given)) return eitherStatus.call(given as Result);
  throw expected('Responder: the response', 'a result', given, 'Await a promise first.');
}

const eitherStatus = new Matcher()
  .match('success', (result) => result)
  .match('failure', (result) => result);
