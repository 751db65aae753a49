// What a result carries out of sight, from the call that gave it to the step that takes it.

import { shared } from '../support/shared.js';

/**
 * A key, known by its identity, under which `scope/undos.ts` keeps the undos of a call. It is an empty
 * array, except that the ticket of a list of results holds the tickets of its items.
 */
export type Ticket = readonly Ticket[];

/** Each result's ticket is kept beside it, where nothing can print or compare it. */
export const tickets = shared('tickets', () => new WeakMap<object, Ticket>());

/** The ticket of a result that is made of these. */
export function ticketOfAll(results: readonly object[]): Ticket {
  return results.map((result) => tickets.get(result)).filter((held) => !!held);
}

/** A ticket and all those inside it, in the order of the list's items. */
export function flattenTicket(first: Ticket): Ticket[] {
  const all: Ticket[] = [];
  const stack = [first];
  for (let ticket; (ticket = stack.pop());) {
    all.push(ticket);
    for (let index = ticket.length - 1; index >= 0; index--) stack.push(ticket[index]!);
  }
  return all;
}
