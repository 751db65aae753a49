// How a command is recognised, so that one that was never called is not taken for a value.

import { answersEveryKey, isObject } from './objects.js';
import { shared } from './shared.js';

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

/** Marks a middleware that stores the value of a success, and later gives a copy of it without a call. */
export const STORES_VALUES: unique symbol = shared('storesValues', () =>
  Symbol('storesValues'),
) as never;
