// Warns of a combination of features that can lose or repeat an effect, but that a program may use rightly.

import { oneLine } from '../support/text.js';
import { emitWarning } from '../support/warn.js';

const given = new Set<string>();

/** Each message is given once in a process. */
export function warnUnsound(name: string, problem: string, fix: string): void {
  const message = `${oneLine(name)}: ${problem}\n${fix}`;
  if (given.has(message)) return;
  given.add(message);
  emitWarning(message, { code: 'CUPRIC_UNSOUND' });
}
