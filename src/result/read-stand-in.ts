// Reads the objects that stand for a result: Cupric's own, and other libraries' results.
//
// `Result.all` needs this, so it cannot import the module that makes results. It is handed `create`.

import { expected } from '../support/misuse.js';
import { answersEveryKey, isObject } from '../support/objects.js';
import { isResult } from './is-result.js';
import { toResult } from './to-result.js';
import type { AnyResult, ForeignResult, Status } from './types.js';

type Create = (status: Status, value: unknown, error: unknown) => AnyResult;

/** The result that a value is or stands for, or `undefined` for a plain value. */
export function readStandIn(value: unknown, create: Create): AnyResult | undefined {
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
  return isStandIn ? fromStandIn(value as StandIn) : fromForeign(value as ForeignResult, create);
}

export function notAResult(where: string, value: unknown): never {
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

function fromForeign(foreign: ForeignResult, create: Create): AnyResult {
  const ok = foreign.isOk();
  if (!ok === !foreign.isErr()) throw unreadable(foreign, 'is either ok or an error');
  return ok
    ? create('success', contentOf(foreign, 'value', 'unwrap'), undefined)
    : create('failure', undefined, contentOf(foreign, 'error', 'unwrapErr'));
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
