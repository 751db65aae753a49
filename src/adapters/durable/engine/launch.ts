// How DBOS is set up and launched.

import type { DBOSClient, DBOSSerializer, DLogger } from '@dbos-inc/dbos-sdk';
import type { Pool } from 'pg';
import { ignore } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { messageOf } from '../../../support/text.js';
import { wait } from '../../../support/wait.js';
import { NAMES } from '../stored/format.js';
import { warn } from '../warn.js';
import type { Database } from './database.js';
import type { Sdk } from './peers.js';
import type { Presence } from './presence.js';

export interface DbosSettings {
  readonly sdk: Sdk;
  /** Reads and writes the tables whether or not DBOS is launched. */
  readonly client: DBOSClient;
  readonly database: Database;
  readonly version: string;
  readonly concurrency: number | undefined;
}

/** Users' values are text by the time that DBOS sees them. */
const serializer: DBOSSerializer = {
  name: () => NAMES.serializer,
  stringify: (value) => JSON.stringify(value ?? null),
  parse: (text): unknown => JSON.parse(text ?? 'null'),
};

/** What DBOS says of things that are normal here, or that Cupric reports in its own words. */
const EXPECTED =
  /^Shutting down while|not the latest version|Waiting for the (owner's )?recorded outcome|already exists in queue|^Contention detected|due to contention/;

/** What the engine and its client have in common. Nothing is reported while `isQuiet` holds. */
export function sharedConfig(
  pool: Pool,
  isQuiet: () => boolean,
): Parameters<typeof DBOSClient.create>[0] {
  const report = (entry: unknown): void => {
    const message = messageOf(entry);
    if (!isQuiet() && !EXPECTED.test(message)) warn(`DBOS: ${message}`);
  };
  const logger: DLogger = { debug: ignore, info: ignore, warn: report, error: report };
  return {
    systemDatabasePool: pool,
    // DBOS uses only the pool. Given no URL as well, it would make up one of a local database.
    systemDatabaseUrl: 'postgresql://cupric@pool.invalid/cupric',
    serializer,
    logger,
  };
}

export async function launchDbos(
  { sdk, client, database, version, concurrency }: DbosSettings,
  owner: string,
  presence: Presence,
  isQuiet: () => boolean,
): Promise<void> {
  const queue = { workerConcurrency: concurrency, minPollingIntervalMs: 100 };
  sdk.DBOS.setConfig({
    ...sharedConfig(database.pool, isQuiet),
    name: NAMES.application,
    applicationVersion: version,
    executorID: owner,
    useListenNotify: database.newClient !== undefined,
  });
  async function launch(): Promise<void> {
    // First, so that the limit holds from the first run on. A new database has no table for it yet.
    const registered = await client.registerQueue(NAMES.queue, queue).catch(ignore);
    await sdk.DBOS.launch();
    if (!registered) await client.registerQueue(NAMES.queue, queue);
  }
  // Two processes that create the tables at once deadlock. So would one that waited in the server
  // for this lock, since an index that is built concurrently waits for every open statement.
  while (!(await presence.ifFree('cupric launch', launch))) await wait(50, undefined);
  if (database.newClient) await expectTrigger(database.pool);
}

/** Without it, `waitFor` and `cancel` would never hear of a message. */
async function expectTrigger(pool: Pool): Promise<void> {
  const sql = `select from pg_trigger
    where tgrelid = 'dbos.notifications'::regclass and tgname = 'dbos_notifications_trigger'`;
  if ((await pool.query(sql)).rowCount) return;
  throw misuse(
    'durableCommands() expected DBOS to announce new messages, but its tables were made with useListenNotify: false.\n' +
      'Give the runs a database that no such application of DBOS uses.',
  );
}
