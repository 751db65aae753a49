// How a scope knows a command, so that one that was never called is not taken for a value.

import { shared } from './shared.js';

/** The method by which a command runs unobserved. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const RUN: unique symbol = shared('run', () => Symbol('run')) as never;

export function isCommand(value: unknown): value is { readonly commandName: string } {
  return typeof value === 'object' && value !== null && RUN in value;
}
