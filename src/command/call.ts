// One call of a command, from `call` to the scope that runs its `process`.

import { isObserved, observed } from '../observe/observe.js';
import { CommandNotImplemented } from '../result/errors.js';
import { failure } from '../result/frozen-result.js';
import { asResult } from '../result/stand-in.js';
import type { AnyResult } from '../result/types.js';
import { RUN } from '../scope/command-mark.js';
import { Scope } from '../scope/scope.js';
import type { Body, Owner } from '../scope/shared-scope.js';
import { after, type MaybePromise } from '../support/maybe-promise.js';
import { misuse } from '../support/misuse.js';
import { parseInput } from './input-schema.js';
import { isAsync } from './is-async.js';
import { ASYNC, hasStockCall, innermost, nameOf, type Callable } from './protocol.js';
import { callReplaced, isInsideReplacedCall } from './replaced-call.js';

/** `command.call(...args)`: it tells the observers, and runs the command. */
export function call(this: Callable & Owner, ...args: unknown[]): MaybePromise<AnyResult> {
  if (this?.[RUN] === undefined) throw calledAlone();
  if (!isObserved() || isInsideReplacedCall(this)) return this[RUN](args);
  const info = { name: this.commandName, ...innermost(this, args) };
  return observed('aroundCall', info, () => this[RUN]!(args));
}

function calledAlone(): Error {
  return misuse(
    'call() expected a command as its this, but it was taken off its command.\n' +
      'Pass command.toFunction(), or write (…) => command.call(…).',
  );
}

/** How a wrapper calls the command inside it. Observers have seen that call already, as the wrapper's. */
export function runInner(command: Callable, args: unknown[]): MaybePromise<AnyResult> {
  if (hasStockCall(command) || isInsideReplacedCall(command)) return command[RUN]!(args);
  return after(callReplaced(command, args), asResult);
}

/** The scope for one call of a command. With `async`, it gives a promise whatever `process` does. */
export function scopeFor(command: Callable & Owner, async = false): Scope {
  // A schema can refuse the input before an async process runs, so then the promise must be forced.
  async ||= command.inputSchema === undefined ? command[ASYNC] === true : isAsync(command);
  return new Scope({ owner: command, async, catchExceptions: command.catchExceptions === true });
}

/** What that scope runs: `process`, behind the schema for the argument at `inputAt`. */
export function bodyOf(command: Callable, inputAt: number): Body {
  const { process } = command;
  if (typeof process !== 'function') {
    return () => failure(new CommandNotImplemented({ command: nameOf(command) }));
  }
  if (command.inputSchema === undefined) return process;
  return (...args: unknown[]) =>
    parseInput(command, args[inputAt], (parsed) => {
      args[inputAt] = parsed;
      return process.apply(command, args);
    });
}
