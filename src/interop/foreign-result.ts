// Reads the results of other libraries, such as neverthrow, which have `isOk()` and `isErr()`.

import { expected } from '../support/misuse.js';

interface Foreign {
  isOk(): boolean;
  isErr(): boolean;
}

export function isForeignResult(value: Partial<Foreign>): boolean {
  return typeof value.isOk === 'function' && typeof value.isErr === 'function';
}

/** Whether it is a success, and its value or its error. */
export function readForeignResult(foreign: Foreign): { isOk: boolean; content: unknown } {
  const isOk = foreign.isOk();
  if (!isOk === !foreign.isErr()) throw unreadable(foreign, 'is either ok or an error');
  const content = isOk
    ? contentOf(foreign, 'value', 'unwrap')
    : contentOf(foreign, 'error', 'unwrapErr');
  return { isOk, content };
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
