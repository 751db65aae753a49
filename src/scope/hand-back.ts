// Prepares the result of a call for its caller.

import { copy, madeBefore } from '../result/frozen-result.js';
import { tickets } from '../result/ticket.js';
import type { AnyResult } from '../result/types.js';
import { hasTicketsSince, issueTicket, originOf } from './origin.js';
import type { SharedScope, Undo } from './shared-scope.js';
import { hasJoinedTransaction } from './transactions.js';
import { depositUndos } from './undos.js';

/**
 * Gives a copy of the result with a new ticket, if the caller has undos to take over or an origin to
 * check. Otherwise it gives the result without one. It never changes the result, which may be shared.
 */
export function handBack(
  scope: SharedScope & { readonly startedAt: number; readonly detached: boolean },
  result: AnyResult,
  undos: Undo[] | undefined,
): AnyResult {
  const { startedAt, transactionsUsed: transactions } = scope;
  // A ticket from before the outermost call is one that no step will look at.
  const original = hasTicketsSince(scope.root.startedAt ?? 0) ? withoutTicket(result) : result;
  if (!undos && !transactions) return original;

  const passesUndos = undos !== undefined && scope.root !== scope;
  // Otherwise a ticket matters only if a queue has cut this call off from its true caller, who must then
  // be told. A constant result is left without one, so that `===` on it still holds.
  const mayBeCutOff = !scope.detached && !madeBefore(original, startedAt);
  if (!passesUndos && !hasJoinedTransaction(scope) && !mayBeCutOff) return original;

  const [name, hasUndos] = [scope.name, undos !== undefined];
  const ticket = issueTicket({
    name,
    startedAt,
    transactions,
    hasUndos,
    reachedCaller: false,
    original,
  });
  if (passesUndos) depositUndos(scope, ticket, undos);
  return copy(result, result.value, result.error, ticket);
}

/** A result that is passed on from a nested call has that call's ticket, which has served its purpose. */
function withoutTicket(result: AnyResult): AnyResult {
  if (!tickets.has(result)) return result;
  const { value, error } = result;
  const original = originOf(result)?.original;
  const unchanged = original && original.value === value && original.error === error;
  return unchanged ? original : copy(result, value, error, null);
}
