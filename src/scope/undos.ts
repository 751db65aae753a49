// How undos pass from a nested call that has succeeded to the call that takes its result.
//
// The nested call puts them in the ledger of its root, under a ticket that its result carries. A step
// exchanges the ticket for the undos. Each outermost call has its own ledger, so a result that is
// cached, or shared with another request, can undo nothing there. Within one outermost call, the
// first step to take a result gets its undos.

import { success } from '../result/frozen-result.js';
import { flattenTicket, tickets, type Ticket } from '../result/ticket.js';
import type { AnyResult } from '../result/types.js';
import { after } from '../support/maybe-promise.js';
import { noteUndosTaken } from './origin.js';
import { RollbackError } from './rollback-error.js';
import { runUndos, type UndoGroup } from './rollback.js';
import type { Ledger, SharedScope, Undo } from './shared-scope.js';

export function depositUndos({ root }: SharedScope, ticket: Ticket, undos: Undo[]): void {
  (root.ledger ??= new WeakMap()).set(ticket, undos);
}

export function carriesUndos({ root }: SharedScope, result: AnyResult): boolean {
  return flattenTicket(tickets.get(result) ?? []).some((ticket) => root.ledger?.has(ticket));
}

/** Moves the undos that a result carries from the ledger to the end of a list, and gives the list. */
export function withdrawUndos(
  ledger: Ledger,
  result: AnyResult,
  undos: Undo[] | undefined,
): Undo[] | undefined {
  const held = tickets.get(result);
  for (const ticket of held ? flattenTicket(held) : []) {
    const carried = ledger.get(ticket);
    if (!carried) continue;
    ledger.delete(ticket);
    noteUndosTaken(ticket);
    if (!undos) undos = carried;
    else if (carried.length <= MOST_TO_COPY) undos.push(...carried);
    else undos.push(asGroup(carried));
  }
  return undos;
}

/** Has the scope take over the undos that a result carries as one entry of its list, and gives that. */
export function takeOverAsGroup(scope: SharedScope, result: AnyResult): UndoGroup | undefined {
  const { ledger } = scope.root;
  const members = ledger && withdrawUndos(ledger, result, undefined);
  if (!members) return undefined;
  const group = asGroup(members);
  // The undos were kept under this ticket, or under those inside it.
  depositUndos(scope, tickets.get(result)!, [group]);
  scope.takeOver(result);
  return group;
}

/** To copy a long list at each level of a recursion would take quadratic time. */
const MOST_TO_COPY = 64;

/** A rollback opens the group and runs its members. Only 0.1.0, which knows no groups, calls it. */
export function asGroup(members: Undo[]): UndoGroup {
  const runAll: Undo = () =>
    after(runUndos(members), (errors) => {
      if (errors.length > 0) throw new RollbackError(errors);
      return success();
    });
  return Object.assign(runAll, { members });
}
