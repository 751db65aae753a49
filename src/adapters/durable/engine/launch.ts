// How DBOS is set up and launched.

import type { DBOSClient, DBOSConfig, DLogger } from '@dbos-inc/dbos-sdk';
import type { Pool } from 'pg';
import { ignore } from '../../../support/maybe-promise.js';
import { isMisuse, misuse } from '../../../support/misuse.js';
import { messageOf } from '../../../support/text.js';
import { wait } from '../../../support/wait.js';
import { NAMES } from '../stored/format.js';
import { warn } from '../warn.js';
import type { Sdk } from './peers.js';
import type { Presence } from './presence.js';
import { serializer } from './serializer.js';

/** What DBOS says of things that are normal here, or that Cupric reports in its own words. */
const EXPECTED =
  /^Shutting down while|not the latest version|Waiting for the (owner's )?recorded outcome|already exists in queue|^Contention detected|due to contention/;

/** What the engine and its client have in common. Nothing is reported while `isQuiet` holds. */
export function sharedConfig(
  pool: Pool,
  schema: string,
  isQuiet: () => boolean,
): Parameters<typeof DBOSClient.create>[0] {
  const report = (entry: unknown): void => {
    const message = messageOf(entry);
    if (!isQuiet() && !EXPECTED.test(message)) warn(`DBOS: ${message}`);
  };
  const logger: DLogger = { debug: ignore, info: ignore, warn: report, error: report };
  return {
    systemDatabasePool: pool,
    systemDatabaseSchemaName: schema,
    // DBOS uses only the pool. Given no URL as well, it would make up one of a local database.
    systemDatabaseUrl: 'postgresql://cupric@pool.invalid/cupric',
    serializer,
    logger,
  };
}

export interface Launch {
  readonly sdk: Sdk;
  readonly config: Omit<DBOSConfig, 'name'>;
  readonly presence: Presence;
  /** Stores the engine's settings. It is tried before the launch, so that they hold from the first run on. */
  configure(): Promise<void>;
}

export async function launchDbos({ sdk, config, presence, ...settings }: Launch): Promise<void> {
  sdk.DBOS.setConfig({ ...config, name: NAMES.application });
  async function launch(): Promise<void> {
    const isConfigured = await settings.configure().then(
      () => true,
      // A new database has no tables yet.
      (exception: unknown) => (isMisuse(exception) ? Promise.reject(exception) : false),
    );
    await Reflect.apply(launches.get(sdk.DBOS) ?? Reflect.get(sdk.DBOS, 'launch'), sdk.DBOS, []);
    if (!isConfigured) await settings.configure();
  }
  // Two processes that create the tables at once deadlock. So would one that waited in the server
  // for this lock, since an index that is built concurrently waits for every open statement.
  while (!(await presence.ifFree('cupric launch', launch))) await wait(50, undefined);
}

const launches = new WeakMap<object, () => Promise<void>>();

/** A second `DBOS.launch()` does nothing, and so ignores the application's settings. Until `allow` is called, it rejects. */
export function refuseOtherLaunches({ DBOS }: Sdk): { allow(): void } {
  const launch = Reflect.get(DBOS, 'launch');
  launches.set(DBOS, launch);
  DBOS.launch = () =>
    Promise.reject(
      misuse(
        'DBOS.launch() expected to start DBOS, but durableCommands() is already running it in this process.\n' +
          'Launch your own workflows in another process, and reach the runs from there with durableClient().',
      ),
    );
  return { allow: () => void ((DBOS.launch = launch), launches.delete(DBOS)) };
}
