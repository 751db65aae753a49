// Makes a result of whatever a function gave.

import { notAResult, readStandIn } from './read-stand-in.js';
import { create, success } from './result.js';
import type { AnyResult } from './types.js';

/** The result that a value is or stands for, or `undefined` for a plain value. */
export function resultIn(value: unknown): AnyResult | undefined {
  return readStandIn(value, create);
}

/** The result that a value is or stands for. A plain value stands for a success. */
export function asResult(value: unknown): AnyResult {
  return readStandIn(value, create) ?? success(value);
}

/** The result that a value is or stands for. A plain value is misuse. */
export function expectResult(where: string, value: unknown): AnyResult {
  return readStandIn(value, create) ?? notAResult(where, value);
}
