// How a process shows that it is alive: by advisory locks, which the server frees when its connection ends.
//
// The same connection hears of new messages. So while a process owns runs, it misses none.

import { randomBytes } from 'node:crypto';
import type { Client } from 'pg';
import { misuse } from '../../../support/misuse.js';
import { deferred, ignore } from '../../../support/maybe-promise.js';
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
/** The transactions in the checkpoints of an owner hold this. */
export const workLock = (owner: string): string => `cupric work ${owner}`;
/** The default schema has the name that 0.2.0 gave the lock. */
export const versionLock = (schema: string, version: string): string =>
  `cupric ${schema === 'dbos' ? '' : `${schema}.`}version ${version}`;
export const scheduleLock = (schema: string, name: string): string =>
  `cupric ${schema}.schedule ${name}`;

const HEARTBEAT_MS = 1000;
const ECHO_MS = 3000;
const KEY = 'hashtextextended($1, 0)';

/** The embedded database has no other process. */
const ALONE: Presence = {
  ifFree: async (_, work) => (await work(), true),
  confirm: () => Promise.resolve(),
  end: () => Promise.resolve(),
};

/** `shared` are the locks that it holds together with other processes. */
export async function showPresence(
  { newClient }: Database,
  owner: string,
  shared: readonly string[],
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
    await expectOwnSession(client, newClient());
    // This frees the locks of a process that is frozen or cut off. PostgreSQL has it from version 14.
    await query(
      "select set_config(name, $1, false) from pg_settings where name = 'idle_session_timeout'",
      String(SILENCE_MS.server),
    );
    await query(`select pg_advisory_lock(${KEY})`, ownerLock(owner));
    for (const lock of shared) await query(`select pg_advisory_lock_shared(${KEY})`, lock);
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

/**
 * Behind a pooler in transaction mode a lock belongs to whichever client has its session next, and live processes
 * would take each other's runs. There a client that is idle hears no notification. This comes before any lock or setting.
 */
async function expectOwnSession(client: Client, other: Client): Promise<void> {
  const channel = `cupric_${randomBytes(8).toString('hex')}`;
  const heard = deferred();
  let hasHeard = false;
  client.once('notification', () => ((hasHeard = true), heard.resolve()));
  await client.query(`listen ${channel}`);
  await other.on('error', ignore).connect();
  await other.query(`notify ${channel}`).finally(() => atMost(HEARTBEAT_MS, other.end()));
  await atMost(ECHO_MS, heard.promise);
  // A timer fires before the sockets are read.
  await new Promise(setImmediate);
  if (hasHeard) return void (await client.query(`unlisten ${channel}`));
  throw misuse(
    'durableCommands() expected a session of its own on the database, but its url leads through a pooler in transaction mode.\n' +
      "Give it the database's direct URL, or a pooler in session mode. durableClient() and your transactions may use any pooler.",
  );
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
