// Makes the response for a result.

import type { Result, ResultLike } from '../../index.js';
import { expectResult } from '../../internal.js';
import { isThenable } from '../../support/maybe-promise.js';
import { expected } from '../shared/misuse.js';
import { formatted } from './format.js';
import { JSON_TYPE, PROBLEM_TYPE } from './media-types.js';
import { problemFor } from './problem.js';
import type { Rules } from './rules.js';
import { expectNoStream, release } from './streams.js';
import type { Encoded, Problem, ResponseDescription } from './types.js';

/** How one request is told of a failure. */
export interface Telling {
  readonly rules: Rules;
  /** The problem for an error that the client may not see. */
  readonly masked: Problem;
  /** Whether it gets a problem although the responder has a format. */
  readonly wantsProblem?: (() => boolean) | undefined;
}

export function respond(
  telling: Telling,
  result: ResultLike,
  successStatus: number | undefined,
): ResponseDescription {
  const { status: outcome, value, error } = resultOf(result);
  if (outcome === 'success') {
    const status = successStatus ?? (value === undefined ? 204 : 200);
    if (value !== undefined && !hasNoBody(status))
      return { status, headers: { 'content-type': JSON_TYPE }, body: value };
    release(value);
    return { status, headers: {}, body: undefined };
  }
  const { rules, masked } = telling;
  const rule = rules.judge(error);
  // A copy, since the caller of `describe` may change it.
  if (!rule) return asResponse(telling, { ...masked });
  const headers = rule.headers?.makeFor(error, (one) => rules.report(one));
  return asResponse(telling, problemFor(error, rule, rules), headers);
}

export function hasNoBody(status: number | undefined): boolean {
  return status === 204 || status === 205;
}

/** If the format fails, that is reported, and the problem itself is sent. */
export function asResponse(
  { rules, wantsProblem }: Telling,
  problem: Problem,
  own: Record<string, string> = {},
): ResponseDescription {
  const { status } = problem;
  const { format } = rules;
  const headers = { ...own, 'content-type': PROBLEM_TYPE };
  if (!format) return { status, headers, body: problem };
  const varying = { ...headers, vary: own.vary ? `${own.vary}, Accept` : 'Accept' };
  try {
    if (!wantsProblem?.()) {
      const body = formatted(format, problem);
      return { status, headers: { ...varying, 'content-type': format.contentType }, body };
    }
  } catch (exception) {
    rules.report(exception);
  }
  return { status, headers: varying, body: problem };
}

/** A body that JSON cannot hold is reported, and the masked problem is sent in its place. */
export function encode(telling: Telling, { status, headers, body }: ResponseDescription): Encoded {
  if (body === undefined) return { status, headers, text: undefined };
  try {
    return { status, headers, text: jsonOf(body) };
  } catch (exception) {
    telling.rules.report(exception);
    return encode(telling, asResponse(telling, telling.masked));
  }
}

function jsonOf(body: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(body);
    if (text === undefined) throw new TypeError(`JSON has no form for this ${typeof body}`);
  } catch (cause) {
    // A stream of Node may have a cycle.
    expectNoStream(body, '');
    const message =
      'Responder expected a body that JSON can hold, and answered 500.\n' +
      'Map the value, or the exposed data, to plain objects, arrays, strings and numbers.';
    throw new TypeError(message, { cause });
  }
  expectNoStream(body, text);
  return text;
}

/** Gives the result that anything stands for. */
export function resultOf(given: ResultLike): Result {
  if (!isThenable(given)) return expectResult('Responder: the response', given);
  throw expected('Responder: the response', 'a result', given, 'Await a promise first.');
}
