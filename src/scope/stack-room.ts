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

/**
 * Throws the engine's own RangeError, unless the stack has room for the undos of one more call. Of the
 * 64 kB, V8 needs 40 to compile a function at its first call.
 */
export const expectRoomForCall = roomCheck(64);

/** The same for a step with an undo, which needs only the room to add that undo once its work is done. */
export const expectRoomForStep = roomCheck(2);

/** Arguments are passed on the stack, and take eight bytes each. */
function roomCheck(kilobytes: number): () => void {
  let filler: unknown[] | undefined;
  return () => void Reflect.apply(ignore, undefined, (filler ??= Array(kilobytes * 128).fill(0)));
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
