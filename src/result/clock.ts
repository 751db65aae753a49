// Puts calls, steps and results in order, without the cost of reading the time.

import { shared } from '../support/shared.js';

/**
 * `now` counts the calls that have begun, so a call began after a moment if its count is higher.
 * `lastTicketAt` is what it said when a call last gave its result a ticket. If that was before some
 * work began, the work's result has no new ticket, and the slow look-up is saved.
 */
export const clock = shared('clock', () => ({ now: 0, lastTicketAt: -1 }));
