// How a process shows that it is alive: by advisory locks, which the server frees when its connection ends.
//
// The same connection hears of new messages. So while a process owns runs, it misses none.

import type { Client } from 'pg';
import { ignore } from '../../../support/maybe-promise.js';
import { atMost } from '../run/deadline.js';
import { SILENCE_MS, type Database } from './database.js';

export interface Presence {
  /** Does the work if no process holds this lock, and holds it meanwhile. Gives whether it did. */
  ifFree(lock: string, work: () => Promise<void> | void): Promise<boolean>;
  /** Resolves when the server has answered, or the presence has been reported lost. */
  confirm(): Promise<void>;
  end(): Promise<void>;
}

export interface PresenceEvents {
  lost(cause: unknown): void;
  /** `address` is the id of a run and a topic, with `::` between them. */
  message(address: string): void;
}

export const ownerLock = (owner: string): string => `cupric owner ${owner}`;
export const versionLock = (version: string): string => `cupric version ${version}`;

const HEARTBEAT_MS = 1000;
const KEY = 'hashtextextended($1, 0)';

/** The embedded database has no other process. */
const ALONE: Presence = {
  ifFree: async (_, work) => (await work(), true),
  confirm: () => Promise.resolve(),
  end: () => Promise.resolve(),
};

export async function showPresence(
  { newClient }: Database,
  owner: string,
  version: string,
  events: PresenceEvents,
): Promise<Presence> {
  if (!newClient) return ALONE;

  const client = newClient();
  client.on('error', (cause) => events.lost(cause));
  client.on('notification', ({ payload = '' }) => events.message(payload));
  const query = oneAtATime(client);
  let heartbeat: NodeJS.Timeout | undefined = undefined;
  const end = async (): Promise<void> => {
    clearInterval(heartbeat);
    await atMost(HEARTBEAT_MS, client.end());
    // A server that has gone silent does not answer the goodbye.
    client.connection.stream.destroy();
  };
  try {
    await client.connect();
    // This frees the locks of a process that is frozen or cut off. PostgreSQL has it from version 14.
    await query(
      "select set_config(name, $1, false) from pg_settings where name = 'idle_session_timeout'",
      String(SILENCE_MS.server),
    );
    await query(`select pg_advisory_lock(${KEY})`, ownerLock(owner));
    await query(`select pg_advisory_lock_shared(${KEY})`, versionLock(version));
    await query('listen dbos_notifications_channel');
  } catch (exception) {
    await end();
    throw exception;
  }
  let answered: Promise<void> | undefined;
  const confirm = (): Promise<void> =>
    (answered ??= query('select').then(
      () => (answered = undefined),
      (cause) => events.lost(cause),
    ));
  heartbeat = setInterval(() => void confirm(), HEARTBEAT_MS);

  return {
    async ifFree(lock, work) {
      const [row] = await query(`select pg_try_advisory_lock(${KEY}) as free`, lock);
      if (!row?.free) return false;
      try {
        await work();
        return true;
      } finally {
        await query(`select pg_advisory_unlock(${KEY})`, lock);
      }
    },
    confirm,
    end,
  };
}

/** `pg` warns of a statement that is sent while another is waiting. */
function oneAtATime(
  client: Client,
): (sql: string, ...parameters: string[]) => Promise<Record<string, unknown>[]> {
  let last: Promise<unknown> = Promise.resolve();
  return async (sql, ...parameters) => {
    const answer = last.then(() => client.query<Record<string, unknown>>(sql, parameters));
    last = answer.catch(ignore);
    return (await answer).rows;
  };
}
