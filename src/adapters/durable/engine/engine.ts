// The engine of one process: the store of runs, and a worker that executes them.

import { ignore } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { shared } from '../../../support/shared.js';
import { quote } from '../../../support/text.js';
import { unlessAborted } from '../../../support/unless-aborted.js';
import { wait } from '../../../support/wait.js';
import { atMost } from '../run/deadline.js';
import { GRACE_MS } from '../run/in-flight.js';
import { NAMES, type Start } from '../stored/format.js';
import { toStart, type NewStart } from '../stored/start.js';
import { warn } from '../warn.js';
import { refuseOtherLaunches } from './launch.js';
import { outside } from './outside.js';
import { loadEngine, type Sdk } from './peers.js';
import { Schedules } from './schedules.js';
import { connect, RunStore, type Address, type Connection, type LocalEnd } from './store.js';
import { Worker, type EngineOptions, type WorkerSettings } from './worker.js';

/** DBOS is one for the whole process, so an engine is too. */
const inProcess = shared('durableEngine', () => ({ isOpen: false }));

const RETRY_EVERY_MS = 1000;

export class Engine extends RunStore {
  readonly #settings: WorkerSettings;
  /** Leaves DBOS to the application, or to the next engine. */
  readonly #release: () => Promise<void>;
  #worker: Worker;
  #supervised: Promise<void> | undefined;

  static async launch(address: Address, options: EngineOptions): Promise<Engine> {
    const peers = await loadEngine(address.url === undefined);
    const { sdk } = peers;
    if (inProcess.isOpen || sdk.DBOS.isInitialized()) {
      throw misuse(
        'durableCommands() expected to start DBOS, but this process is already running it.\n' +
          'Pass all commands to one call, or await runs.close() first. Beside a DBOS of your own, use durableClient().',
      );
    }
    inProcess.isOpen = true;
    const others = refuseOtherLaunches(sdk);
    async function release(): Promise<void> {
      await atMost(GRACE_MS, sdk.DBOS.shutdown({ deregister: true }));
      others.allow();
      inProcess.isOpen = false;
    }
    return await connect(peers, address, true, async (connection) => {
      const engine = new Engine(connection, sdk, options, release);
      await engine.#worker.launch();
      engine.#supervised = engine.#supervise();
      return engine;
    }).catch((exception: unknown) => release().then(() => Promise.reject(exception)));
  }

  private constructor(
    connection: Connection,
    sdk: Sdk,
    options: EngineOptions,
    release: () => Promise<void>,
  ) {
    super(connection);
    // It is registered once, since DBOS can only forget all workflows together, with those of the application.
    const workflow = sdk.DBOS.registerWorkflow((start: Start) => this.#worker.execute(start), {
      name: NAMES.workflow,
    });
    const schedules = new Schedules(connection.client, connection.tables.schema, options.schedules);
    const start = (id: string, start: NewStart) => this.start(id, start);
    this.#settings = { ...options, ...connection, sdk, workflow, schedules, start };
    this.#release = release;
    this.#worker = new Worker(this.#settings);
  }

  override async start(id: string, start: NewStart): Promise<{ end: LocalEnd } | undefined> {
    const worker = this.#worker;
    if (this.#settings.concurrency !== undefined || !worker.isReady)
      return await super.start(id, start);
    const local = await outside(() => worker.begin(id, toStart(start, false)));
    return local ?? void (await this.expectSameStart(id, start));
  }

  override async send(id: string, topic: string, value: string): Promise<void> {
    await super.send(id, topic, value);
    if (this.isEmbedded) outside(() => this.#worker.wake(id));
  }

  protected override async closeAround(closeDatabase: () => Promise<void>): Promise<void> {
    // DBOS waits for ever for a database that is down, until its pool is ended.
    await atMost(4 * GRACE_MS, this.#supervised!);
    await closeDatabase();
    await this.#release();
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
      for (let isLaunched = false; !isLaunched;) {
        await wait(RETRY_EVERY_MS, closing);
        if (closing.aborted) return;
        this.#worker = new Worker(this.#settings);
        isLaunched = await this.#worker.launch().then(
          () => true,
          () => false,
        );
      }
    }
  }
}
