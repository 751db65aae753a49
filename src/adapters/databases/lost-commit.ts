// Asks PostgreSQL what became of a transaction whose COMMIT ended in an exception.

import { CommitUnknownError, environment } from '../../internal.js';
import { deferred, ignore } from '../../support/maybe-promise.js';
import { unlessAborted } from '../../support/unless-aborted.js';
import type { Row } from '../shared/sql-transaction.js';
import { hasSqlState, isConflict } from './error-codes.js';

/** What is read just before COMMIT, to ask about it later. */
export interface Receipt {
  /** The id of the transaction, or `null` if it has written nothing. */
  readonly id: string | null;
  /** Changes when the server recovers from a crash, after which the id may be another transaction's. */
  readonly epoch: string;
  /** The statement began a transaction of its own, so it may be that none was open any more. */
  readonly wasFirst: boolean;
}

// The start time of the server would miss the crash of one backend, which also resets the others.
// It is read as bytes, which no time zone changes.
const EPOCH = 'timestamptz_send(pg_stat_get_bgwriter_stat_reset_time())';

/** One column with no cast, since every transaction pays for planning it. */
export const READ_RECEIPT = `select concat(pg_current_xact_id_if_assigned(), ':', now() = statement_timestamp(), ':', ${EPOCH}) as receipt`;

export function receiptIn([row]: Row[]): Receipt {
  const [id, wasFirst, ...epoch] = String(row?.receipt).split(':');
  return { id: id || null, epoch: epoch.join(':'), wasFirst: wasFirst === 't' };
}

const READ_STATUS = `select case when ${EPOCH}::text = $1::text then pg_xact_status($2::text::xid8) else 'crashed' end as status, current_setting('synchronous_standby_names') as standbys`;

/** Only one that is waiting for its client. To end one that waits for a standby would make its commit visible. */
const END_SESSION = `select pg_terminate_backend(pid) from pg_stat_activity where wait_event = 'ClientRead' and ${EPOCH}::text = $1::text and backend_xid = $2::text::xid8::xid`;

/** A commit that needs no table or right. The standby confirms it only once it has all earlier ones. */
const AWAIT_STANDBY = "select pg_logical_emit_message(true, 'cupric', '')::text";

const PATIENCE_MS = 10_000;

type Ask = (sql: string, parameters: unknown[]) => Promise<Row[]>;

/** The commits of one pool that are being asked about. */
export class LostCommits {
  readonly #ask: Ask;
  readonly #urgent = new Set<Promise<unknown>>();

  constructor(ask: Ask) {
    this.#ask = ask;
  }

  /**
   * While this holds, no transaction should start. The lost session may still hold its locks, and if the
   * whole pool waited for those, no connection would be left with which to end it.
   */
  get needConnection(): boolean {
    return this.#urgent.size > 0;
  }

  async untilSettled(): Promise<void> {
    while (this.needConnection) await Promise.all(this.#urgent);
  }

  /** Throws `CommitUnknownError` if there is no telling. `cause` is what the library threw. */
  async wasCommitted(receipt: Receipt, cause: unknown): Promise<boolean> {
    if (receipt.id === null) return false;
    // These are the server's own answers, unless a library's hook threw them after the COMMIT.
    const wasRefused = isConflict(cause) || hasSqlState(cause, '23');
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), PATIENCE_MS);
    const polling = pollStatus(this.#ask, [receipt.epoch, receipt.id], deadline.signal);
    const asked = deferred<void>();
    const end = (): void => {
      clearTimeout(timer);
      this.#urgent.delete(asked.promise);
      asked.resolve();
    };
    if (!wasRefused) this.#urgent.add(asked.promise);
    environment().onCrash?.(end);

    const status = await unlessAborted(polling, deadline.signal).finally(end);
    if (status === 'committed') return true;
    if (status === 'aborted' || wasRefused) return false;
    throw unknownCommit(receipt, status === 'crashed', cause);
  }
}

function unknownCommit({ id }: Receipt, hasCrashed: boolean, cause: unknown): Error {
  const why = hasCrashed
    ? 'the server has crashed or been replaced since'
    : `its status could not be read within ${PATIENCE_MS / 1000} s, or a synchronous standby has not confirmed it`;
  return new CommitUnknownError(
    `The answer to the COMMIT of transaction ${id} was lost, and ${why}. No undo or effect has run.\n` +
      'Look whether its rows exist, or repeat the call under Idempotent.',
    { cause },
  );
}

async function readStatus(ask: Ask, parameters: unknown[]): Promise<unknown> {
  const [row] = await ask(READ_STATUS, parameters);
  // Somebody may have ended the session while it was waiting for the standby.
  if (row?.status === 'committed' && row.standbys) await ask(AWAIT_STANDBY, []);
  return row?.status;
}

async function pollStatus(ask: Ask, parameters: unknown[], signal: AbortSignal): Promise<unknown> {
  for (let pauseMs = 10; !signal.aborted; pauseMs = Math.min(pauseMs * 2, 250)) {
    // The pool may hand out other dead connections first, or the server may be on its way back.
    const status = await readStatus(ask, parameters).catch(ignore);
    if (status && status !== 'in progress') return status;
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    // A server that has not noticed the loss would wait for the COMMIT for ever.
    if (status && !signal.aborted) await ask(END_SESSION, parameters).catch(ignore);
  }
  return undefined;
}
