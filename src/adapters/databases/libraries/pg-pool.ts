// The pool and the answers of `pg`, which other libraries use too.

import { ignore } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { hasMethods } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import type { NoteStatement, Work } from '../driver.js';
import { isConflict } from '../error-codes.js';
import { textOf } from '../statement-watch.js';

export interface PgQueryable {
  query(sql: string, parameters?: unknown[]): Promise<{ rows: Row[]; command?: string }>;
}

interface Emitter {
  on(event: string, listener: (client: Emitter) => void): unknown;
}

export interface PgPool extends PgQueryable, Emitter {
  connect(): Promise<PgQueryable & { release(destroy: boolean): void }>;
}

/** A single `Client` has the same methods, but would mix the transactions of concurrent calls. */
export function isPgPool(value: unknown): value is PgPool {
  return hasMethods(value, 'connect', 'query', 'on') && 'totalCount' in (value as object);
}

const heard = new WeakSet<Emitter>();

/**
 * A lost connection is also an `error` event, which ends the process if nothing listens. Nothing more is
 * needed: a statement on it rejects, and the pool replaces it.
 */
export function surviveLostConnections(pool: PgPool): void {
  if (listenOnce(pool)) pool.on('acquire', listenOnce);
}

function listenOnce(emitter: Emitter): boolean {
  if (heard.has(emitter)) return false;
  heard.add(emitter);
  emitter.on('error', ignore);
  return true;
}

/** Runs a transaction on a connection of the pool, which it keeps only if it is known to be clean. */
export async function onConnection<Handle>(
  pool: PgPool,
  work: Work<Handle>,
  note: NoteStatement,
  transact: (connection: PgQueryable, work: Work<Handle>) => PromiseLike<unknown>,
): Promise<void> {
  const connection = await pool.connect();
  let fromWork: unknown;
  let isClean = true;
  let isReleased = false;
  try {
    await transact(
      lent(connection, note, () => isReleased),
      (handle) =>
        work(handle).catch((exception: unknown) => Promise.reject((fromWork = exception))),
    );
  } catch (exception) {
    // Any other exception is that of a BEGIN, a COMMIT or a ROLLBACK which may not have arrived.
    isClean = exception === fromWork || isConflict(exception);
    throw exception;
  } finally {
    isReleased = true;
    connection.release(!isClean);
  }
}

/** `pg` lets a released connection be used, by which time it may hold the transaction of another call. */
function lent(
  connection: PgQueryable,
  note: NoteStatement,
  isReleased: () => boolean,
): PgQueryable {
  const query: PgQueryable['query'] = (...args) => {
    if (!isReleased()) return (note(textOf(args[0])), connection.query(...args));
    throw misuse(
      'A statement expected an open transaction, but its handle was kept after that had ended.\n' +
        'Keep transaction.db in its place, and await the work inside the call.',
    );
  };
  return new Proxy(connection, {
    get: (target, key): unknown => (key === 'query' ? query : Reflect.get(target, key)),
  });
}

/** A statement that nobody awaited can still abort the transaction after its last check. */
export function expectCommitted({ command }: { command?: string | undefined } = {}): void {
  if (command === 'ROLLBACK')
    throw new Error('The transaction was aborted, so its COMMIT rolled it back.');
}
