// The arity of a wrapped command, which is lower where its middleware supplies an argument.

import { arityOf, type Callable } from './protocol.js';

/** The arity that the layer leaves, or `undefined` where that is the command's own. */
export function arityThrough(layer: Callable, inner: Callable): number | undefined {
  const { process } = layer;
  if (typeof process !== 'function') return undefined;
  const own = Math.max(0, process.length - 1);
  return own < (arityOf(inner) ?? 0) && namesEveryArgument(process) ? own : undefined;
}

/**
 * `(next)` and `(next, ...args)` have the same `length`, so only the source tells them apart. Where
 * it is in doubt, as for a default value or a bound function, the layer is taken to pass all on.
 */
function namesEveryArgument(fn: object): boolean {
  const source = Function.prototype.toString.call(fn);
  return PLAIN_PARAMETERS.test(source) && !/\barguments\b|\[native code\]/.test(source);
}

/** The start of a function whose parameters have no rest and no default: `f(a, { b })` or `a =>`. */
const PLAIN_PARAMETERS = /^[^(=]*(?:\([^(.=]*\)|=>)/;
