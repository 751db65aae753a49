// The engine of one process: its database, its worker, and what users ask of DBOS.

import { randomUUID } from 'node:crypto';
import type { DBOSClient } from '@dbos-inc/dbos-sdk';
import { ignore } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { shared } from '../../../support/shared.js';
import { describe, quote } from '../../../support/text.js';
import { unlessAborted } from '../../../support/unless-aborted.js';
import { wait } from '../../../support/wait.js';
import { atMost } from '../run/deadline.js';
import { GRACE_MS } from '../run/in-flight.js';
import { NAMES, type Entry } from '../stored/format.js';
import { toStart, type NewStart } from '../stored/start.js';
import { warn } from '../warn.js';
import { openEmbedded, openServer } from './database.js';
import { sharedConfig } from './launch.js';
import { outside } from './outside.js';
import { loadEngine } from './peers.js';
import { readStoredStart, type Query } from './tables.js';
import { Worker, type LocalEnd, type WorkerSettings } from './worker.js';

export interface EngineOptions extends Pick<
  WorkerSettings,
  'application' | 'version' | 'concurrency' | 'onParked'
> {
  readonly url: string | undefined;
  readonly directory: string;
}

/** DBOS is one for the whole process, so an engine is too. */
const inProcess = shared('durableEngine', () => ({ isOpen: false }));

const RETRY_EVERY_MS = 1000;

export class Engine {
  readonly #settings: WorkerSettings;
  readonly #closing = new AbortController();
  readonly #supervised: Promise<void>;
  #worker: Worker;
  #closed: Promise<void> | undefined;
  #messagesSent = 0;

  static async open({ url, directory, ...options }: EngineOptions): Promise<Engine> {
    const { sdk, pg } = await loadEngine(url === undefined);
    if (inProcess.isOpen || sdk.DBOS.isInitialized()) {
      throw misuse(
        'durableCommands() expected to start DBOS, but this process is already running it.\n' +
          'Pass all commands to one call, or await runs.close() first.',
      );
    }
    inProcess.isOpen = true;
    let database;
    try {
      database = url === undefined ? await openEmbedded(pg, directory) : openServer(pg, url);
      const { pool } = database;
      const query: Query = async (sql, parameters) =>
        (await pool.query<Record<string, unknown>>(sql, parameters)).rows;
      // The client's errors reach the caller.
      const config = { ...sharedConfig(pool, () => true), applicationName: NAMES.application };
      const client = await sdk.DBOSClient.create(config);
      const settings = { ...options, sdk, client, database, query };
      return new Engine(settings, await launch(settings));
    } catch (exception) {
      await database?.close().catch(ignore);
      inProcess.isOpen = false;
      throw exception;
    }
  }

  private constructor(settings: WorkerSettings, worker: Worker) {
    this.#settings = settings;
    this.#worker = worker;
    this.#supervised = this.#supervise();
  }

  get isEmbedded(): boolean {
    return !this.#settings.database.newClient;
  }

  /** Aborted by `close`. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  readonly query: Query = (sql, parameters) => outside(() => this.#settings.query(sql, parameters));

  /** Stores a run, unless its id has one. It gives the run's end, if this process is executing it. */
  async start(id: string, start: NewStart): Promise<{ end: LocalEnd } | undefined> {
    const worker = this.#worker;
    if (this.#settings.concurrency === undefined && !worker.isStopped) {
      const local = await outside(() => worker.begin(id, toStart(start, false)));
      if (local) return local;
    } else {
      await outside(() => this.#client.enqueue(this.#inQueue(id), toStart(start, true)));
    }
    return void (await expectSameStart(this.query, id, start));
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
    await expectSameStart(query, id, start);
  }

  async send(id: string, topic: string, value: string): Promise<void> {
    const key = `${String(this.#messagesSent++).padStart(12, '0')}-${randomUUID()}`;
    await outside(() => this.#client.send(id, value, topic, key));
    if (this.isEmbedded) outside(() => this.#worker.wake(id));
  }

  async resume(id: string): Promise<void> {
    await outside(() => this.#client.resumeWorkflow(id, { queueName: NAMES.queue }));
  }

  async entries(id: string): Promise<{ entry: Entry; at: Date }[]> {
    const steps = (await outside(() => this.#client.listWorkflowSteps(id))) ?? [];
    // The output of each step is a list of entries.
    return steps.flatMap(({ output, completedAtEpochMs = 0 }) =>
      (output as Entry[]).map((entry) => ({ entry, at: new Date(completedAtEpochMs) })),
    );
  }

  close(): Promise<void> {
    return (this.#closed ??= outside(async () => {
      this.#closing.abort();
      // DBOS waits for ever for a database that is down, until its pool is ended.
      await atMost(4 * GRACE_MS, this.#supervised);
      await atMost(GRACE_MS, this.#settings.database.close());
      inProcess.isOpen = false;
    }));
  }

  get #client(): DBOSClient {
    return this.#settings.client;
  }

  #inQueue(id: string): Parameters<DBOSClient['enqueue']>[0] {
    const appVersion = this.#settings.version;
    return { workflowID: id, workflowName: NAMES.workflow, queueName: NAMES.queue, appVersion };
  }

  /** Replaces a worker that has lost the database, and closes the last one. */
  async #supervise(): Promise<void> {
    const { closing } = this;
    for (;;) {
      const worker = this.#worker;
      await unlessAborted(worker.lost, closing);
      if (closing.aborted) return await worker.close();
      const cause = await worker.lost;
      warn(
        `Durable runs have stopped in this process until the database answers: ${quote(cause)}`,
        cause,
      );
      await worker.close().catch(ignore);
      while (this.#worker === worker) {
        await wait(RETRY_EVERY_MS, closing);
        if (closing.aborted) return;
        this.#worker = await launch(this.#settings).catch(() => worker);
      }
    }
  }
}

async function launch(settings: WorkerSettings): Promise<Worker> {
  const worker = new Worker(settings);
  try {
    await worker.launch();
    return worker;
  } catch (exception) {
    await worker.close().catch(ignore);
    throw exception;
  }
}

/** DBOS ignores the arguments that come with an id which it knows. */
async function expectSameStart(query: Query, id: string, start: NewStart): Promise<void> {
  const stored = await readStoredStart(query, id);
  if (stored?.name === start.name && start.fingerprint.matches(stored.fingerprint)) return;
  const other = stored?.name === start.name ? 'with other arguments' : 'of another command';
  throw misuse(
    `runs.start() expected a new id or the same call, but ${describe(id)} is a run ${other}.\n` +
      'Give each run an id of its own. To reach the existing one, use runs.get(id).',
  );
}
