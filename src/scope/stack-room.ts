// Makes a recursion that is too deep overflow at the start of a call, where that loses nothing.
//
// Left alone, the stack may run out anywhere: between an effect and the note of its undo, or with no
// room left to run that undo.

import { ignore } from '../support/maybe-promise.js';
import { shared } from '../support/shared.js';

/** `depth` counts the bodies of calls that are on the JavaScript stack now. */
export const stack = shared('stack', () => ({ depth: 0 }));

/** The check takes microseconds, so calls that are nested less deeply than this go without. */
export const DEEP = 16;

/** As arguments, these take 64 kB of stack, of which V8 needs 40 to compile a function at its first call. */
let filler: unknown[] | undefined;

/** Throws the engine's own RangeError, unless the stack has room for the undos of one more call. */
export function expectStackRoom(): void {
  Reflect.apply(ignore, undefined, (filler ??= Array<unknown>(8192).fill(0)));
}

/** Runs an undo in the room that was kept for it, where the check would refuse it. */
export function inReservedRoom<T>(undo: () => T): T {
  const { depth } = stack;
  stack.depth = 0;
  try {
    return undo();
  } finally {
    stack.depth = depth;
  }
}
