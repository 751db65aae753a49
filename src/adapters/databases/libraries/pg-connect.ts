// What `connect()` of a pool gives inside a transaction: that transaction's connection, on which BEGIN is a savepoint.

import { AsyncResource } from 'node:async_hooks';
import { deferred, ignore } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { withCallback } from '../../shared/pg-callback.js';
import { withMembers } from '../../shared/with-members.js';
import { isolationIn, type InnerUse } from '../db/stand-in.js';
import { textOf } from '../statement-watch.js';
import type { PgQueryable } from './pg-pool.js';

type Send = (...args: unknown[]) => unknown;

interface Savepoint {
  /** Sends a statement as a part of it. */
  readonly send: Send;
  end(keep: boolean): Promise<unknown>;
}

const BEGIN = /^\s*(begin|start\s+transaction)\b[^;]*;?\s*$/i;
const STARTS_WITH_BEGIN = /^\s*(begin|start\s+transaction)\b/i;
const END = /^\s*(?:(commit|end)|rollback|abort)(\s+(work|transaction))?[\s;]*$/i;
const ROLLED_BACK = new Error('ROLLBACK');

/** A statement without its comments. Only how it begins is read, so a quoted `--` does no harm. */
function codeOf(statement: unknown): string {
  return String(textOf(statement)).replace(/--.*|\/\*[^]*?(\*\/|$)/g, ' ');
}

/** The `query` of `transaction.db`. A COMMIT that reached the connection would end the whole transaction. */
export function joiningQuery(connection: PgQueryable): PgQueryable['query'] {
  return (...args) => {
    const sql = codeOf(args[0]);
    if (!STARTS_WITH_BEGIN.test(sql) && !END.test(sql)) return connection.query(...args);
    throw misuse(
      'transaction.db expected no BEGIN, COMMIT or ROLLBACK on the pool, or among other statements, since a transaction is open.\n' +
        'Send each as a statement of its own, to the connection that connect() gives. There they are a savepoint.',
    );
  };
}

/** `pool` is `transaction.db`. */
export function joiningConnection(
  connection: PgQueryable,
  pool: PgQueryable,
  innerUse: InnerUse<PgQueryable>,
): { release: () => void } {
  const send = pool.query.bind(pool) as Send;
  let open: Savepoint | undefined;

  function begin(sql: string): Promise<unknown> {
    const [begun, ending] = [deferred<void>(), deferred<void>()];
    const ended = innerUse(
      () => {
        open = {
          send: AsyncResource.bind(send),
          end: (keep) => (keep ? ending.resolve() : ending.reject(ROLLED_BACK), ended),
        };
        begun.resolve();
        return ending.promise;
      },
      isolationIn([sql]),
    ).catch((exception: unknown) => {
      if (exception !== ROLLED_BACK) throw exception;
    });
    return Promise.race([begun.promise, ended]);
  }

  async function end(keep: boolean): Promise<void> {
    const savepoint = open;
    open = undefined;
    await savepoint?.end(keep);
  }

  /** Code for `pg` expects no throw, which in a callback would end the process. */
  function sendOrReject(args: unknown[]): unknown {
    try {
      return (open?.send ?? send)(...args);
    } catch (refusal) {
      return withCallback(args, () => Promise.reject(refusal));
    }
  }

  const query: Send = (...args) => {
    const sql = codeOf(args[0]);
    const ends = END.exec(sql);
    if (!ends && !BEGIN.test(sql)) return sendOrReject(args);
    const done = ends ? end(ends[1] !== undefined) : open ? Promise.resolve() : begin(sql);
    const command = ends ? (ends[1] ? 'COMMIT' : 'ROLLBACK') : 'BEGIN';
    return withCallback(args, () => done.then(() => ({ command, rowCount: null, rows: [] })));
  };
  // A connection that is given back in a transaction has not committed it. A failure to roll back reaches the outer one.
  const release = (): void => void end(false).catch(ignore);
  // The view has the members that it is given.
  return withMembers(connection, { query, release }) as PgQueryable & { release: () => void };
}
