// The media types of answers.

import { expected } from '../shared/misuse.js';

export const JSON_TYPE = 'application/json';
export const PROBLEM_TYPE = 'application/problem+json';

export function expectMediaType(where: string, type: unknown): string {
  if (typeof type === 'string' && /^[\w.+-]+\/[\w.+-]+(;[ -~]+)?$/.test(type)) return type;
  throw expected(where, 'a media type', type, "Write one such as 'text/csv; charset=utf-8'.");
}
