// Reads the arguments of a pipeline's `recover`.

import { CommandError } from '../../result/command-error.js';
import type { AnyResult } from '../../result/types.js';
import { expected, expectFunction } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import type { Action } from './definition.js';

export const HANDLER = 'Write (failure, run) => ….';

const BY_CLASS = 'Write recover(NotFound, (failure, run) => …).';

/** Gives a handler for every failure. With a class, it gives the failures of any other back. */
export function toRecovery(where: string, [first, second]: unknown[]): Action {
  // A string is a name, as `onFailure` takes, and so stands where the handler should.
  const byClass = isErrorClass(first) || (typeof first !== 'string' && second !== undefined);
  if (!byClass) return expectHandler(where, first, HANDLER);
  if (typeof first !== 'function' || !isObject(first.prototype)) {
    throw expected(where, 'an error class or a family', first, BY_CLASS);
  }
  const handler = expectHandler(where, second, BY_CLASS);
  // A recovery is only ever handed a result.
  return (failure, run) =>
    (failure as AnyResult).error instanceof first ? handler(failure, run) : failure;
}

function isErrorClass(value: unknown): boolean {
  if (typeof value !== 'function') return false;
  const prototype: unknown = value.prototype;
  return value === CommandError || prototype instanceof CommandError || prototype instanceof Error;
}

function expectHandler(where: string, handler: unknown, fix: string): Action {
  expectFunction(where, handler, fix);
  // That has just been checked.
  return handler as Action;
}
