// Finds in a history the waits that have begun and not ended.

import { keyOf, topicsIn, type Entry } from '../stored/format.js';
import type { RunDescription } from '../types.js';

interface Wait {
  /** As a `deadline` entry names it: `sleep`, or `message` and the topics. */
  readonly name: string;
  readonly until: number;
}

const MESSAGE = 'message ';

export class OpenWaits {
  /** By the entry that began each. */
  readonly #waits = new Map<string, Wait>();

  read(entry: Entry): void {
    if (entry.type === 'waiting')
      this.#waits.set(keyOf(entry.call), { name: MESSAGE + entry.call.name, until: Infinity });
    else if (entry.type === 'deadline')
      this.#waits.set(keyOf(entry), { name: entry.name, until: Number(entry.value) });
    else if (entry.type === 'sleep') this.#endTimed('sleep', false);
    else if (entry.type === 'message' && !this.#waits.delete(keyOf(entry)))
      this.#endTimed(MESSAGE + entry.name, entry.status === 'success');
  }

  list(): RunDescription['waitingFor'] {
    return [...this.#waits.values()].map(({ name, until }) => ({
      topics: name === 'sleep' ? [] : topicsIn(name.slice(MESSAGE.length)),
      until: Number.isFinite(until) ? new Date(until) : undefined,
    }));
  }

  /** Among waits of one name, a message goes to the oldest, and time ends the one that is due first. */
  #endTimed(name: string, hasMessage: boolean): void {
    const waits = [...this.#waits].filter(([, wait]) => wait.name === name);
    if (!hasMessage) waits.sort(([, a], [, b]) => a.until - b.until);
    if (waits[0]) this.#waits.delete(waits[0][0]);
  }
}
