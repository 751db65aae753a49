// Ends a statement that is waiting for a lock on PostgreSQL, when its call is cancelled.

import { randomUUID } from 'node:crypto';
import { ignore } from '../../support/maybe-promise.js';
import { onAbort } from '../../support/on-abort.js';
import { wait } from '../../support/wait.js';
import type { Row } from '../shared/sql-transaction.js';

const CANCEL = `select pg_cancel_backend(pid) from pg_stat_activity where wait_event_type = 'Lock' and strpos(query, $1) > 0`;

/** `ask` sends a statement on another connection. The session is found by a comment, which costs no round trip. */
export async function cancellable(
  send: (comment: string) => Promise<Row[]>,
  ask: (sql: string, parameters: unknown[]) => Promise<unknown>,
  signal: AbortSignal,
): Promise<Row[]> {
  signal.throwIfAborted();
  const comment = ` /* ${randomUUID()} */`;
  const answered = new AbortController();

  // The statement may not have begun to wait yet.
  async function cancelUntilAnswered(): Promise<void> {
    for (let ms = 5; !answered.signal.aborted; ms = Math.min(ms * 4, 1000)) {
      await ask(CANCEL, [comment]).catch(ignore);
      await wait(ms, answered.signal);
    }
  }

  const stopListening = onAbort(signal, () => void cancelUntilAnswered());
  try {
    return await send(comment);
  } catch (exception) {
    throw signal.aborted ? signal.reason : exception;
  } finally {
    stopListening();
    answered.abort();
  }
}
