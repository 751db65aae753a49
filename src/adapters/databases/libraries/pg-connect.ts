// What `connect()` of a pool gives inside a transaction: that transaction's connection, on which BEGIN is a savepoint.

import { AsyncResource } from 'node:async_hooks';
import { deferred, ignore } from '../../../support/maybe-promise.js';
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
const END = /^\s*(?:(commit|end)|rollback|abort)(\s+(work|transaction))?[\s;]*$/i;
const ROLLED_BACK = new Error('ROLLBACK');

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
    const sql = String(textOf(args[0]));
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
