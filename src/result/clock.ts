// Puts calls, steps and results in order, without the cost of reading the time.

import { shared } from '../support/shared.js';

/**
 * `now` counts the calls that have begun, and `lastTicketAt` is what it said when a call last gave its
 * result a ticket. Results note when they were made, and `scope/origin.ts` does all else with it.
 */
export const clock = shared('clock', () => ({ now: 0, lastTicketAt: -1 }));
