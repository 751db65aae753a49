// Calls a command whose `call` a spy, a decorator or a subclass has replaced.
//
// The replacement mostly goes on to Cupric's own `call`, directly or through a wrapper of the same
// command. That is still one call: observers must not see it again, and it must not go round in a circle.

import { AsyncLocalStorage } from 'node:async_hooks';
import { isCommand } from '../scope/command-mark.js';
import { scopeOf } from '../scope/current.js';
import { now } from '../scope/origin.js';
import type { Owner } from '../scope/shared-scope.js';
import { andFinally } from '../support/maybe-promise.js';
import { shared } from '../support/shared.js';
import { asCallable, innermost, type Callable } from './protocol.js';

interface Replaced {
  /** It is `undefined` once the replacement has ended. */
  command: Callable | undefined;
  readonly startedAt: number;
}

const replaced = shared('replacedCall', () => new AsyncLocalStorage<Replaced>());

export function callReplaced(command: Callable, args: unknown[]): unknown {
  if (!isCommand(command)) return command.call(...args);
  const entry: Replaced = { command, startedAt: now() };
  return andFinally(
    () => replaced.run(entry, () => command.call(...args)),
    () => void (entry.command = undefined),
  );
}

/** Whether the running code is this command's replaced `call`. Once `process` runs, a call is a new one. */
export function isInsideReplacedCall(command: Callable): boolean {
  const entry = replaced.getStore();
  return (
    entry?.command === command && (scopeOf(asCallable(command))?.startedAt ?? 0) <= entry.startedAt
  );
}

/** A replaced `call` that wraps its own command comes to each layer a second time, which is then skipped. */
export function isLayerRepeated(layer: Owner, inner: Callable): boolean {
  if (!replaced.getStore()?.command || !scopeOf(layer)) return false;
  return isInsideReplacedCall(innermost(inner, []).command);
}
