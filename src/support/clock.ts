// Puts calls, steps and results in order, without the cost of reading the time.

import { shared } from './shared.js';

/** `now` counts the calls that have begun. A call began after a moment if its count is higher. */
export const clock = shared('clock', () => ({ now: 0 }));
