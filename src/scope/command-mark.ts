// How a command is recognised, so that one that was never called is not taken for a value.

import { answersEveryKey, isObject } from '../support/objects.js';
import { shared } from '../support/shared.js';

/** The method that runs a command without telling observers. Every command has it. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const RUN: unique symbol = shared('run', () => Symbol('run')) as never;

/** How a derived command, or the `next` of a middleware, reaches the command inside it. */
export const PLAN: unique symbol = shared('plan', () => Symbol('plan')) as never;

export function isCommand(value: unknown): value is { readonly commandName: string } {
  return isObject(value) && RUN in value && !answersEveryKey(value);
}

/** Set on a derived command, whose `arity` does not count an argument that has defaults. */
export const TAKES_INPUT: unique symbol = shared('takesInput', () => Symbol('takesInput')) as never;

/** Whether a command is known to use its first argument. */
export function takesInput(command: object): boolean {
  const { arity, [TAKES_INPUT]: marked } = command as { arity?: unknown; [TAKES_INPUT]?: unknown };
  return marked === true || (typeof arity === 'number' && arity > 0);
}

/** On the command that stands for a pipeline's step: a name that no step of another pipeline has. */
export const FULL_NAME: unique symbol = shared('fullName', () => Symbol('fullName')) as never;

/** The name under which what a command gave may be stored. It looks through the wrappers. */
export function fullNameOf(command: { readonly commandName: string }): string {
  type Wrapper = { readonly [PLAN]?: { inner?: Wrapper }; readonly [FULL_NAME]?: unknown };
  let innermost = command as Wrapper;
  for (let inner; (inner = innermost[PLAN]?.inner) && !answersEveryKey(inner);) innermost = inner;
  const name = innermost[FULL_NAME];
  return typeof name === 'string' ? name : command.commandName;
}

/** Marks a middleware that stores the value of a success, and later gives a copy of it without a call. */
export const STORES_VALUES: unique symbol = shared('storesValues', () =>
  Symbol('storesValues'),
) as never;

/** Marks a middleware that refuses a result with undos, since it may later give that without a call. */
export const KEEPS_NO_UNDO: unique symbol = shared('keepsNoUndo', () =>
  Symbol('keepsNoUndo'),
) as never;
