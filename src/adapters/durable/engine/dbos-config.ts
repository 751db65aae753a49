// How DBOS is set up.

import type { DBOSClient, DBOSSerializer, DLogger } from '@dbos-inc/dbos-sdk';
import type { Pool } from 'pg';
import { ignore } from '../../../support/maybe-promise.js';
import { messageOf } from '../../../support/text.js';
import { NAMES } from '../stored/format.js';
import { warn } from '../warn.js';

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

export async function registerQueue(
  client: DBOSClient,
  concurrency: number | undefined,
): Promise<void> {
  await client.registerQueue(NAMES.queue, {
    workerConcurrency: concurrency,
    minPollingIntervalMs: 100,
  });
}
