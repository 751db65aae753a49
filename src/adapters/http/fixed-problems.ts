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

/** Thrown while a request is read. Its message is sent, so it never quotes the request. */
export class BadRequest extends Error {
  constructor(
    readonly kind: Exclude<FixedKind, 'internal'>,
    detail: string,
  ) {
    super(detail);
  }
}

export const notJson = (): BadRequest => new BadRequest('malformed', 'the body is not valid JSON');

export const tooLarge = (): BadRequest => new BadRequest('tooLarge', 'the body is too large');

export const unsupported = (): BadRequest =>
  new BadRequest('unsupported', 'the body must be JSON, sent as application/json in UTF-8');

export const badEncoding = (): BadRequest =>
  new BadRequest('malformed', 'the URL has invalid percent-encoding');

export const forbiddenKey = (): BadRequest =>
  new BadRequest('malformed', 'the input has the key __proto__ or constructor.prototype');
