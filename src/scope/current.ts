// Finds the scope that the running code is in. One AsyncLocalStorage carries it across `await`.

import { AsyncLocalStorage } from 'node:async_hooks';
import { shared } from '../support/shared.js';
import type { Owner, SharedScope } from './shared-scope.js';

/** Holds the current scope: `null` inside `detach`, and `undefined` outside every call. */
export const storage = shared('storage', () => new AsyncLocalStorage<SharedScope | null>());

/** The current scope, for code that only ever runs inside one, such as a middleware's `process`. */
export function currentScope(): SharedScope {
  return storage.getStore()!;
}

/** The innermost scope of this command, running or not. */
export function scopeOf(owner: Owner): SharedScope | undefined {
  let scope = storage.getStore() ?? undefined;
  while (scope && scope.owner !== owner) scope = scope.parent;
  return scope;
}

/** The scope itself or, if its call has ended, the nearest one around it that has not. */
export function nearestRunning(scope: SharedScope | null | undefined): SharedScope | undefined {
  while (scope?.state === 'ended') scope = scope.parent;
  return scope ?? undefined;
}

/** The scopes between the running code and this one, innermost first, or none if it is not inside. */
export function scopesInside(outer: SharedScope): SharedScope[] {
  const scopes = [];
  let scope = storage.getStore();
  for (; scope && scope !== outer; scope = scope.parent) scopes.push(scope);
  return scope ? scopes : [];
}

/** Does the work inside the scope, also where a queue runs it in the async context of another call. */
export function runInScope<T>(scope: SharedScope, work: () => T): T {
  return scope.isCurrent() ? work() : storage.run(scope, work);
}

/** The signal of the running call, if there is one that can be cancelled. */
export function currentSignal(): AbortSignal | undefined {
  const scope = storage.getStore();
  return scope?.state === 'ended' ? undefined : scope?.signal;
}

export function isInsideCall(): boolean {
  return !!storage.getStore();
}

/** Whether the running call holds undos. */
export function holdsUndos(): boolean {
  return !!storage.getStore()?.undoCount;
}
