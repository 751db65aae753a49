// How a command is recognised, so that one that was never called is not taken for a value.

import { answersEveryKey } from '../interop/mocks.js';
import { isObject } from '../support/objects.js';
import { shared } from '../support/shared.js';

/** The method that runs a command without telling observers. Every command has it. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const RUN: unique symbol = shared('run', () => Symbol('run')) as never;

export function isCommand(value: unknown): value is { readonly commandName: string } {
  return isObject(value) && RUN in value && !answersEveryKey(value);
}
