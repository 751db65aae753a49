// The database of runs, and what any process may ask of it. A client is no more than this.

import { randomUUID } from 'node:crypto';
import type { DBOSClient } from '@dbos-inc/dbos-sdk';
import { ignore } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { describe } from '../../../support/text.js';
import { atMost } from '../run/deadline.js';
import { GRACE_MS } from '../run/in-flight.js';
import { NAMES, type End } from '../stored/format.js';
import { toStart, type NewStart } from '../stored/start.js';
import { openEmbedded, openServer, type Database } from './database.js';
import { sharedConfig } from './launch.js';
import { outside } from './outside.js';
import { loadEngine, type Pg, type Sdk } from './peers.js';
import { Tables, type Query } from './tables.js';

/** Where the runs are, and the version of those that this process starts. */
export interface Address {
  readonly url: string | undefined;
  readonly directory: string;
  readonly schema: string;
  readonly version: string;
}

export interface Connection {
  readonly database: Database;
  /** Reads and writes the tables whether or not DBOS is launched. */
  readonly client: DBOSClient;
  readonly tables: Tables;
  readonly version: string;
}

/** Resolves with the stored end of a run, or without one if this process stops working on it. */
export type LocalEnd = Promise<End | undefined>;

/** Hands the connection to `use`, and closes it if that throws. */
export async function connect<T>(
  { sdk, pg }: { sdk: Sdk; pg: Pg },
  { url, directory, schema, version }: Address,
  isEngine: boolean,
  use: (connection: Connection) => Promise<T>,
): Promise<T> {
  const database =
    url === undefined ? await openEmbedded(pg, directory) : openServer(pg, url, isEngine);
  try {
    const { pool } = database;
    const query: Query = (sql, parameters) =>
      outside(async () => (await pool.query<Record<string, unknown>>(sql, parameters)).rows);
    // The client's errors reach the caller.
    const config = {
      ...sharedConfig(pool, schema, () => true),
      applicationName: NAMES.application,
    };
    const client = await sdk.DBOSClient.create(config);
    return await use({ database, client, tables: new Tables(query, schema), version });
  } catch (exception) {
    await database.close().catch(ignore);
    throw exception;
  }
}

export class RunStore {
  readonly tables: Tables;
  readonly #connection: Connection;
  readonly #client: DBOSClient;
  readonly #closing = new AbortController();
  #closed: Promise<void> | undefined;
  #messagesSent = 0;

  static async open(address: Address): Promise<RunStore> {
    return await connect(
      await loadEngine(address.url === undefined),
      address,
      false,
      async (connection) => {
        await connection.tables.expectKnownColumns('durableClient()');
        return new RunStore(connection);
      },
    );
  }

  protected constructor(connection: Connection) {
    this.#connection = connection;
    this.#client = connection.client;
    this.tables = connection.tables;
  }

  get isEmbedded(): boolean {
    return !this.#connection.database.newClient;
  }

  /** Aborted by `close`. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** Stores a run, unless its id has one. It gives the run's end, if this process is executing it. */
  async start(id: string, start: NewStart): Promise<{ end: LocalEnd } | undefined> {
    await outside(() => this.#client.enqueue(this.#inQueue(id), toStart(start, true)));
    return void (await this.expectSameStart(id, start));
  }

  /** The same, through a statement of the user's transaction. */
  async startWithin(query: Query, id: string, start: NewStart): Promise<void> {
    const handle = {
      query: async (sql: string, parameters: unknown[] = []) => ({
        rows: await query(
          sql,
          parameters.map((parameter) => parameter ?? null),
        ),
      }),
    };
    // DBOS asks for a client of pg, and uses only its `query`.
    const asClient = handle as never;
    await this.#client.enqueueInTransaction(asClient, this.#inQueue(id), toStart(start, true));
    await this.expectSameStart(id, start, query);
  }

  async send(id: string, topic: string, value: string): Promise<void> {
    const key = `${String(this.#messagesSent++).padStart(12, '0')}-${randomUUID()}`;
    await outside(() => this.#client.send(id, value, topic, key));
  }

  async resume(id: string): Promise<void> {
    await outside(() => this.#client.resumeWorkflow(id, { queueName: NAMES.queue }));
  }

  close(): Promise<void> {
    return (this.#closed ??= outside(async () => {
      this.#closing.abort();
      await this.closeAround(() => atMost(GRACE_MS, this.#connection.database.close()));
    }));
  }

  /** For what a subclass has to end before the database, or after it. */
  protected closeAround(closeDatabase: () => Promise<void>): Promise<void> {
    return closeDatabase();
  }

  /** DBOS ignores the arguments that come with an id which it knows. */
  protected async expectSameStart(id: string, start: NewStart, query?: Query): Promise<void> {
    const stored = await this.tables.readStart(id, query);
    if (stored?.name === start.name && start.fingerprint.matches(stored.fingerprint)) return;
    const other = stored?.name === start.name ? 'with other arguments' : 'of another command';
    throw misuse(
      `runs.start() expected a new id or the same call, but ${describe(id)} is a run ${other}.\n` +
        'Give each run an id of its own. To reach the existing one, use runs.get(id).',
    );
  }

  #inQueue(id: string): Parameters<DBOSClient['enqueue']>[0] {
    const appVersion = this.#connection.version;
    return { workflowID: id, workflowName: NAMES.workflow, queueName: NAMES.queue, appVersion };
  }
}
