// What a success carries out of sight if a store, such as `Idempotent`, will give it again.

import { shared } from '../support/shared.js';

/**
 * Removes a stored success, once its step has been undone. `undoJoined` says that the undo worked in an
 * open transaction, whose rollback would bring the step's effect back.
 */
export type Forget = (undoJoined: boolean) => unknown;

export const forgetters = shared('forgetters', () => new WeakMap<object, readonly Forget[]>());

/** Notes that a new result is made of these, so that whatever undoes it has undone them. */
export function madeOf<R extends object>(made: R, parts: readonly (object | undefined)[]): R {
  const all = parts.flatMap((part) => (part && forgetters.get(part)) ?? []);
  if (all.length > 0) forgetters.set(made, all);
  return made;
}
