// Notices a call that ran in the async context of another.
//
// Many queues and limiters run a callback in the context of whoever used them first. A command that
// is called there joins that caller's transaction, and leaves its undos in that caller's ledger. So a
// result says where its call ran, and the step that gets the result compares that with where it runs.

import { clock } from '../result/clock.js';
import { flattenTicket, tickets, type Ticket } from '../result/ticket.js';
import type { AnyResult } from '../result/types.js';
import { misuse } from '../support/misuse.js';
import { storage } from './current.js';
import type { SharedScope, SharedTransaction, Transactions } from './shared-scope.js';
import { isCommitted, transactionsOf } from './transactions.js';

/** What a ticket says of the call that issued it. */
export interface Origin {
  readonly name: string;
  readonly startedAt: number;
  /** For each `Transaction` that the call used, the open transaction that it joined, if any. */
  readonly transactions: Transactions | undefined;
  /** Whether the call had undos that no caller has taken over. */
  hasUndos: boolean;
  /** Whether the call's own caller has had the result. For any other, it is then a shared result. */
  reachedCaller: boolean;
  /** The result as `process` gave it, before it was copied to carry the ticket. */
  readonly original: AnyResult;
}

export type TicketWithOrigin = Ticket & { origin?: Origin };

export function originOf(result: AnyResult): Origin | undefined {
  const ticket: TicketWithOrigin | undefined = tickets.get(result);
  return ticket?.origin;
}

/** A ticket for the result of a call that is ending. */
export function issueTicket(origin: Origin): TicketWithOrigin {
  clock.lastTicketAt = clock.now;
  return Object.assign([], { origin });
}

/** If not, no result has a ticket that is newer than this moment, and the slow look-up is saved. */
export function hasTicketsSince(moment: number): boolean {
  return clock.lastTicketAt > moment;
}

/** A call has begun after this moment if its `startedAt` is higher. */
export function now(): number {
  return clock.now;
}

/** The `startedAt` of a call that begins now. */
export function tick(): number {
  return ++clock.now;
}

export function noteUndosTaken({ origin }: TicketWithOrigin): void {
  if (origin) origin.hasUndos = false;
}

/** How a scope came by a result. */
export type Taker = 'step' | 'join' | 'return';

/**
 * Checks a result whose undos the scope has just tried to take over.
 *
 * - If its call joined another's transaction that has not committed, even a success cannot be trusted,
 *   so this throws.
 * - If it left undos elsewhere, or wrote outside this scope's transaction, nothing is wrong unless the
 *   scope fails. So the scope gets an alarm: an undo that throws. The real undos are not run, because
 *   the same result may also have gone to a request that succeeds.
 *
 * A result whose call began before `since` is assumed to be cached, and is not checked. For a step,
 * `since` is its start. For a join or a return it is the start of the whole call, so those also skip a
 * result that has reached its own caller.
 */
export function checkOrigin(scope: SharedScope, result: AnyResult, since: number, by: Taker): void {
  const ticket = hasTicketsSince(since) && tickets.get(result);
  if (!ticket) return;
  // A callback may take a step from inside another transaction than its scope's.
  const transactions = transactionsOf((by !== 'return' && storage.getStore()) || scope);
  for (const { origin } of flattenTicket(ticket) as TicketWithOrigin[]) {
    if (!origin || origin.startedAt <= since || (origin.reachedCaller && by !== 'step')) continue;

    let sameContext = !origin.hasUndos;
    if (origin.hasUndos) scope.addUndo(alarmForLostUndos(scope.name, origin), undefined);
    for (const [key, theirs] of origin.transactions ?? []) {
      const ours = transactions?.get(key);
      if (theirs === ours || (!theirs && !ours?.isOpen)) continue;
      sameContext = false;
      if (theirs && !isCommitted(theirs)) throw recordJoinedTransaction(scope, origin);
      if (ours) scope.addUndo(alarmForOutsideWrites(scope.name, origin, ours), undefined);
    }
    if (sameContext) origin.reachedCaller = true;
  }
}

function recordJoinedTransaction(scope: SharedScope, origin: Origin): Error {
  const mistake = wrongContext(scope.name, origin, "It joined that call's transaction");
  // Recorded before the throw, so that a user's catch block cannot turn it into a success.
  scope.record(mistake);
  return mistake;
}

function alarmForLostUndos(name: string, origin: Origin): () => void {
  return () => {
    // If its own caller has taken them over since, the result was shared, and the effect is theirs.
    if (origin.hasUndos) throw wrongContext(name, origin, 'Its undos could not be run');
  };
}

function alarmForOutsideWrites(name: string, origin: Origin, ours: SharedTransaction): () => void {
  return () => {
    if (origin.reachedCaller || isCommitted(ours)) return;
    throw wrongContext(name, origin, 'It ran outside this transaction, so its writes stand');
  };
}

function wrongContext(name: string, origin: Origin, consequence: string): Error {
  return misuse(
    `${name}: expected ${origin.name} to run in this call's async context, but it ran in another. ${consequence}.\n` +
      'A queue, a limiter or an emitter runs a callback in the context of its first caller. ' +
      'Write limit(AsyncResource.bind(() => …)), or use detach(…) for work that is no part of this call.',
  );
}
