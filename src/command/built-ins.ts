// The commands that do nothing, as defaults for an optional dependency.

import type { ResultFrom } from '../steps/types.js';
import { Command, type CommandOf } from './command.js';
import { asOperation } from './operation.js';

/** Succeeds with no value, whatever its arguments. */
export class NullCommand extends Command {
  process(..._args: unknown[]): undefined {}
}

/** Succeeds with its argument. A result passes through. */
export type IdentityCommand = {
  readonly call: <T = undefined>(value?: T) => ResultFrom<T, never>;
} & Omit<CommandOf<[value?: unknown], unknown>, 'call'>;

// `call` is computed from `process`, which loses a method's type parameter; the type above has it.
export const IdentityCommand = class IdentityCommand extends Command {
  process(value: unknown = undefined): unknown {
    return value;
  }
} as unknown as new () => IdentityCommand;

/** The operation that succeeds with no value. */
export class NullOperation extends asOperation(NullCommand) {}

/** The operation that succeeds with its argument. */
export class IdentityOperation extends asOperation(
  IdentityCommand as unknown as new () => CommandOf<[value?: unknown], unknown>,
) {}
