// Attempts: the calls that one layer of middleware makes of its `next`.

import { clearAnsweredCalls, isUncountedRetry } from '../interop/earlier-releases.js';
import { forEachInTurn, type MaybePromise } from '../support/maybe-promise.js';
import { storage } from './current.js';
import { environment } from './environment.js';
import { traitsOf } from './layer-traits.js';
import type { SharedScope } from './shared-scope.js';
import { transactionsOf } from './transactions.js';

/** The calls that some work was done in, innermost first. */
export type Trail = readonly SharedScope[];

/** It is a copy, since a scope that has ended is later left out of the chain of parents. */
export function currentTrail(scope = storage.getStore() ?? undefined): Trail {
  const trail = [];
  for (; scope; scope = scope.parent) trail.push(scope);
  return trail;
}

/**
 * Counts a call of `next`. Before a further one, it runs what the earlier ones owe to their transactions,
 * which would otherwise take back what the new one does.
 */
export function beginAttempt(layer: SharedScope): MaybePromise<void> {
  if (layer.attempts === undefined || ++layer.attempts === 1) return undefined;
  clearAnsweredCalls(environment());
  const transactions = [...(transactionsOf(layer) ?? [])];
  return forEachInTurn(transactions, ([key, one]) => one?.settleDebts?.(layer, key));
}

/** Whether this is the scope of a layer that has called `next` more than once, or says that it does. */
export function mayRepeat(scope: SharedScope): boolean {
  return (scope.attempts ?? 0) > 1 || !!traitsOf(scope.owner).repeats || isUncountedRetry(scope);
}

/**
 * Gives a test of whether earlier work belongs to a failed attempt that the running code is repeating.
 * If no layer around the running code is repeating, it gives none.
 */
export function repeatedWork(): ((earlier: Trail) => boolean) | undefined {
  const layers = currentTrail().filter((scope) => scope.attempts !== 1 && mayRepeat(scope));
  if (layers.length === 0) return undefined;
  return (earlier) =>
    layers.some((layer) => {
      const attempt = earlier[earlier.indexOf(layer) - 1];
      return !!attempt && (attempt.hasFailed ?? attempt.state === 'ended');
    });
}

/** Whether two pieces of work belong to different items of one `MapCommand`, or branches of one `parallel`. */
export function areSeparateItems(one: Trail, other: Trail): boolean {
  return !!one.find((scope) => other.includes(scope))?.fansOut;
}

/** Whether the running code is in a call that has outlived its caller, as one that `Timeout` has abandoned. */
export function isAbandoned(): boolean {
  const trail = currentTrail();
  const running = trail.findIndex(({ state }) => state !== 'ended');
  return running >= 0 && trail.slice(running).some(({ state }) => state === 'ended');
}
