// Takes background work out of the call that starts it.

import { isLazy } from '../interop/lazy-query.js';
import { expectFunction } from '../support/misuse.js';
import { storage } from './current.js';

/** Runs background work outside every scope, signal and transaction. */
export function detach<T>(fn: () => T): T {
  expectFunction('detach()', fn, 'Write detach(() => command.call()).');
  const value = storage.run(null, fn);
  // A lazy query has not run yet. It is returned as it is, or as a promise of the same value.
  return isLazy(value) ? (startDetached(value) as T) : value;
}

/** Makes the query run detached, wherever it is awaited. It stays lazy, and keeps its other methods. */
function startDetached(query: PromiseLike<unknown>): PromiseLike<unknown> {
  const then = query.then.bind(query);
  const start = (): Promise<unknown> =>
    storage.run(null, () => new Promise((resolve, reject) => void then(resolve, reject)));

  for (const method of ['then', 'catch', 'finally'] as const) {
    if (method !== 'then' && !(method in query)) continue;
    // The three methods differ only in the types of their handlers.
    const value = (...handlers: []): unknown => start()[method as 'then'](...handlers);
    const replaced = Reflect.defineProperty(query, method, { value, configurable: true });
    if (!replaced) return start();
  }
  return query;
}
