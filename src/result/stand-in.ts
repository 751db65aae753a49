// Makes a result of whatever a function gave: a result, an object that stands for one, or a plain value.

import { isForeignResult, readForeignResult } from '../interop/foreign-result.js';
import { answersEveryKey } from '../interop/mocks.js';
import { expected } from '../support/misuse.js';
import { isObject } from '../support/objects.js';
import { failure, success } from './frozen-result.js';
import { isResult } from './is-result.js';
import { toResult } from './to-result.js';
import type { AnyResult, ForeignResult } from './types.js';

interface StandIn {
  [toResult](): unknown;
}

/** The result that a value is or stands for, or `undefined` for a plain value. */
export function resultIn(value: unknown): AnyResult | undefined {
  if (!isObject(value)) return undefined;
  let isStandIn, isForeign;
  try {
    if (isResult(value)) return value;
    const members: Partial<StandIn & ForeignResult> = value;
    isStandIn = typeof members[toResult] === 'function';
    isForeign = isForeignResult(members);
  } catch {
    // A strict proxy, such as a checked configuration, throws for a member that it lacks.
    return undefined;
  }
  if (!(isStandIn || isForeign) || answersEveryKey(value)) return undefined;
  // Its members have just been checked.
  return isStandIn ? fromStandIn(value as StandIn) : fromForeign(value as ForeignResult);
}

/** The result that a value is or stands for. A plain value stands for a success. */
export function asResult(value: unknown): AnyResult {
  return resultIn(value) ?? success(value);
}

/** The result that a value is or stands for. A plain value is misuse. */
export function expectResult(where: string, value: unknown): AnyResult {
  const result = resultIn(value);
  if (result) return result;
  throw expected(where, 'a result', value, 'Await a promise first, and wrap a value in success().');
}

function fromStandIn(standIn: StandIn): AnyResult {
  const result = standIn[toResult]();
  if (isResult(result)) return result;
  throw expected('[toResult]()', 'to give a result', result, 'Return success() or failure().');
}

function fromForeign(foreign: ForeignResult): AnyResult {
  const { isOk, content } = readForeignResult(foreign);
  return isOk ? success(content) : failure(content);
}
