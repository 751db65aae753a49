// The media types of answers.

import { expected } from '../shared/misuse.js';
import { isBlob } from '../shared/text-fields.js';
import { release } from './streams.js';

export const JSON_TYPE = 'application/json';
export const PROBLEM_TYPE = 'application/problem+json';

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(;[ -~]+)?$/;

export function expectMediaType(where: string, type: unknown): string {
  if (typeof type === 'string' && MEDIA_TYPE.test(type)) return type;
  throw expected(where, 'a media type', type, "Write one such as 'text/csv; charset=utf-8'.");
}

/** As `expectMediaType`, but also for a range such as `image/*`. */
export function expectMediaRange(where: string, type: unknown): string {
  return typeof type === 'string' && /^(\*|[\w.+-]+)\/\*$/.test(type)
    ? type
    : expectMediaType(where, type);
}

/** The media type to send a value under. Only a `Blob` can say which type of a range it has. */
export function mediaTypeOf(where: string, range: string, value: unknown): string {
  if (!range.endsWith('/*')) return range;
  const type = isBlob(value) ? value.type : '';
  if (MEDIA_TYPE.test(type) && (range === '*/*' || type.startsWith(range.slice(0, -1))))
    return type;
  release(value);
  const fix = "Give new Blob([bytes], { type: 'image/png' }), or name one type in produces.";
  throw expected(where, `a Blob whose type is within ${range}`, type || value, fix);
}
