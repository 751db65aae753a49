// The plans of the commands that `curry`, `withDefaults` and `withSignal` derive.

import { expected, isRecord } from '../support/misuse.js';
import { likeness } from '../support/shared.js';
import { promised } from '../support/maybe-promise.js';
import { Scope } from '../scope/scope.js';
import { isAsync, nameOf, runInner, type Callable, type Plan, type Run } from './protocol.js';

export function curried(inner: Callable, bound: unknown[]): Plan {
  const arity = Math.max(0, (inner.arity ?? 0) - bound.length);
  return { ...adapted(inner, (args) => [...bound, ...args]), arity };
}

export function defaulted(inner: Callable, given: unknown): Plan {
  const where = `${nameOf(inner)}: withDefaults()`;
  if (!isRecord(given)) throw expected(where, 'an object', given, 'Write withDefaults({ … }).');
  const defaults: Record<PropertyKey, unknown> = { ...given };
  const keys = Reflect.ownKeys(defaults);
  const plan = adapted(inner, ([first = {}, ...rest]) => {
    if (!isRecord(first)) throw expected(where, 'an object to merge', first, 'Write call({ … }).');
    const merged: typeof defaults = likeness(first);
    // As with a default parameter, undefined counts as left out.
    for (const key of keys) if (merged[key] === undefined) merged[key] = defaults[key];
    return [merged, ...rest];
  });
  return inner.arity === 1 ? { ...plan, arity: 0 } : plan;
}

export function signalled(inner: Callable, signal: AbortSignal): Plan {
  if (typeof signal?.addEventListener !== 'function' || typeof signal.aborted !== 'boolean') {
    const where = `${nameOf(inner)}: withSignal()`;
    throw expected(where, 'an AbortSignal', signal, 'Pass controller.signal.');
  }
  return { inner, run: (args) => new Scope().follow(signal).run(runInner, [inner, args]) };
}

export function adapted(inner: Callable, adapt: (args: unknown[]) => unknown[]): Plan {
  const run: Run = (args) => runInner(inner, adapt(args));
  return { inner, adapt, run: isAsync(inner) ? (args) => promised(() => run(args)) : run };
}
