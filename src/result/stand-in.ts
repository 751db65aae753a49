// Reads the objects that stand for a result: Cupric's own, and other libraries' results.

import { expected } from '../support/misuse.js';
import { answersEveryKey, isObject } from '../support/objects.js';
import { failure, isResult, success } from './result.js';
import { toResult } from './to-result.js';
import type { AnyResult, ForeignResult } from './types.js';

/** The result that a value is or stands for, or `undefined` for a plain value. */
export function resultIn(value: unknown): AnyResult | undefined {
  if (!isObject(value)) return undefined;
  let isStandIn, isForeign;
  try {
    if (isResult(value)) return value;
    const members: Partial<StandIn & ForeignResult> = value;
    isStandIn = typeof members[toResult] === 'function';
    isForeign = typeof members.isOk === 'function' && typeof members.isErr === 'function';
  } catch {
    // A strict proxy, such as a checked configuration, throws for a member that it lacks.
    return undefined;
  }
  if (!(isStandIn || isForeign) || answersEveryKey(value)) return undefined;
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

interface StandIn {
  [toResult](): unknown;
}

function fromStandIn(standIn: StandIn): AnyResult {
  const result = standIn[toResult]();
  if (isResult(result)) return result;
  throw expected('[toResult]()', 'to give a result', result, 'Return success() or failure().');
}

function fromForeign(foreign: ForeignResult): AnyResult {
  const ok = foreign.isOk();
  if (!ok === !foreign.isErr()) throw unreadable(foreign, 'is either ok or an error');
  return ok
    ? success(contentOf(foreign, 'value', 'unwrap'))
    : failure(contentOf(foreign, 'error', 'unwrapErr'));
}

function contentOf(foreign: object, field: string, method: string): unknown {
  const members = foreign as Record<string, unknown>;
  if (field in members || members[field] !== undefined) return members[field];
  if (typeof members[method] === 'function') return (members[method] as () => unknown)();
  // A result may hold nothing. But if it has other members, one of them may hold its content.
  const keys = [foreign, Object.getPrototypeOf(foreign) as object | null].flatMap((owner) =>
    owner && Object.getPrototypeOf(owner) ? Object.getOwnPropertyNames(owner) : [],
  );
  const mayHold = (key: string): boolean =>
    !/^(isOk|isErr|constructor)$/.test(key) && !/^(boolean|undefined)$/.test(typeof members[key]);
  if (keys.some(mayHold)) throw unreadable(foreign, `has ${field} or ${method}()`);
  return undefined;
}

function unreadable(foreign: object, wanted: string): Error {
  const fix =
    'Convert it with success() and failure(). If it is a plain value, wrap it in success().';
  return expected('Cupric', `that an object with isOk() and isErr() ${wanted}`, foreign, fix);
}
