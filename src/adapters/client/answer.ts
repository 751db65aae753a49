// Makes a result of an answer, or throws for one that the routes' types do not describe.

import type { ErrorParent } from '../../result/command-error.js';
import { success } from '../../result/frozen-result.js';
import { Result } from '../../result/result.js';
import { PRODUCES_HEADER } from '../shared/text-fields.js';

/** The problems that are no command's errors. */
const FIXED = /^cupric\.(internal_error|malformed_request|body_too_large|unsupported_media_type)$/;

export async function readAnswer(
  route: string,
  response: Response,
  errors: readonly ErrorParent[],
): Promise<unknown> {
  const { ok, status, headers } = response;
  if (ok && headers.has(PRODUCES_HEADER)) return success(response);
  const text = await response.text();
  const type = headers.get('content-type')?.split(';')[0];
  if (ok && !text) return success();
  if (ok && type === 'application/json') return success(JSON.parse(text));

  const body: unknown = type === 'application/problem+json' ? JSON.parse(text) : text;
  const {
    code,
    detail = '',
    data,
  } = Object(body) as { code?: string; detail?: string; data?: object };
  if (ok || !code || FIXED.test(code)) {
    const message = `${route} was answered with ${status}, and no result. ${detail}`.trim();
    throw Object.assign(new Error(message, { cause: body }), { status });
  }
  // A responder may keep even these lists to itself.
  const lists = {
    'cupric.invalid_parameters': { issues: [] },
    'cupric.multiple_errors': { errors: [] },
  }[code];
  const error = { type: code, message: detail, data: { ...lists, ...data } };
  return Result.fromJSON({ status: 'failure', error }, { errors });
}
