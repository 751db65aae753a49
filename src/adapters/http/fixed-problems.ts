// The problems that no command gives: a request that cannot be read, and a fault of the server.

import { titleOf } from './problem.js';
import type { Problem } from './types.js';

export const FIXED = {
  malformed: { status: 400, code: 'cupric.malformed_request' },
  tooLarge: { status: 413, code: 'cupric.body_too_large' },
  unsupported: { status: 415, code: 'cupric.unsupported_media_type' },
  internal: { status: 500, code: 'cupric.internal_error' },
} as const;

export type FixedKind = keyof typeof FIXED;

export function fixedProblem(kind: FixedKind, detail?: string): Problem {
  const { status, code } = FIXED[kind];
  return { type: 'about:blank', title: titleOf(status), status, ...(detail && { detail }), code };
}

export const INTERNAL = fixedProblem('internal');

/** Thrown while a request is read. Its message is sent, so it quotes nothing that the client chose. */
export class BadRequest extends Error {
  constructor(
    readonly kind: Exclude<FixedKind, 'internal'>,
    detail: string,
  ) {
    super(detail);
  }
}

export const malformed = (detail: string): BadRequest => new BadRequest('malformed', detail);

export const notJson = (): BadRequest => malformed('the body is not valid JSON');

/** Schemas recurse, so deeper input could overflow the stack. */
export const MAX_DEPTH = 64;

export const tooDeep = (): BadRequest =>
  malformed(`the input is nested more than ${MAX_DEPTH} deep`);

export const tooLarge = (): BadRequest => new BadRequest('tooLarge', 'the body is too large');

export const unsupported = (): BadRequest =>
  new BadRequest('unsupported', 'the body must be JSON, sent as application/json in UTF-8');

export const badEncoding = (): BadRequest => malformed('the URL has invalid percent-encoding');

export const forbiddenKey = (): BadRequest =>
  malformed('the input has the key __proto__ or constructor.prototype');

export const notAnObject = (): BadRequest => malformed('the body must be a JSON object');

export const takesNoBody = (): BadRequest =>
  malformed('this route takes no body: its fields belong in the query');
