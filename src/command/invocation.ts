// What one call of a command needs: a scope, and the function to run in it.

import { CommandNotImplemented } from '../result/errors.js';
import { failure } from '../result/result.js';
import { Scope, type Body, type Owner } from '../scope/scope.js';
import { parseInput } from './input-schema.js';
import { ASYNC, isAsync, nameOf, type Callable } from './protocol.js';

export function scopeFor(command: Callable & Owner): Scope {
  const scope = new Scope(command);
  scope.catches = command.catchExceptions === true;
  // An async process gives its own promise, unless the schema ends the call first.
  scope.async = command.inputSchema === undefined ? command[ASYNC] === true : isAsync(command);
  return scope;
}

/** `process`, behind the schema for the argument at `inputAt`. */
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
