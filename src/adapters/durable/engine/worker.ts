// This process as the owner of runs, from taking its lock until it closes or loses that.
//
// Each worker launches DBOS under an id of its own. One that has lost its lock is never revived: a
// new one takes over its runs, as it would those of any dead process.

import { AsyncResource } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { PLAIN, runIn } from '../../../internal.js';
import { misuse } from '../../../support/misuse.js';
import { deferred, ignore } from '../../../support/maybe-promise.js';
import { describe, quote, shorten } from '../../../support/text.js';
import { wait } from '../../../support/wait.js';
import { atMost } from '../run/deadline.js';
import { Execution, type Stop } from '../run/execution.js';
import { GRACE_MS } from '../run/in-flight.js';
import { Journal, Overtaken, type NextStep } from '../run/journal.js';
import { Suspects } from '../run/suspects.js';
import { NAMES, type End, type Start } from '../stored/format.js';
import type { Application } from '../stored/start.js';
import { warn } from '../warn.js';
import { Chores, type ChoreSettings } from './chores.js';
import { launchDbos, sharedConfig } from './launch.js';
import { outside } from './outside.js';
import type { Sdk } from './peers.js';
import { showPresence, versionLock, workLock, type Presence } from './presence.js';
import type { LocalEnd } from './store.js';

/** What the user has given `durableCommands`, beside the address of the database. */
export interface EngineOptions {
  readonly application: Application;
  readonly concurrency: number | undefined;
  readonly schedules: Readonly<Record<string, string>>;
  readonly keepMs: number | undefined;
  readonly onParked: (id: string, reason: string) => void;
  readonly onException: (id: string, exception: unknown) => void;
}

export interface WorkerSettings extends Omit<EngineOptions, 'schedules'>, ChoreSettings {
  readonly sdk: Sdk;
  /** As DBOS has registered it. It calls `execute` of the present worker. */
  readonly workflow: (start: Start) => Promise<End>;
}

/** A run that `begin` is storing. */
interface Storing {
  readonly id: string;
  /** Whether a message came before its execution did. */
  isWoken: boolean;
  stopped?: Promise<Stop>;
}

const SWEEP_EVERY_MS = 1000;

export class Worker {
  readonly #settings: WorkerSettings;
  readonly #owner = randomUUID();
  readonly #executions = new Map<string, Execution>();
  /** By their seeds, which tell a new run from an old one of the same id. */
  readonly #storing = new Map<string, Storing>();
  readonly #busy = new Set<Promise<unknown>>();
  readonly #stopping = new AbortController();
  readonly #lost = deferred<unknown>();
  readonly #suspects = new Suspects();
  #presence: Presence | undefined;
  #isLaunched = false;

  constructor(settings: WorkerSettings) {
    this.#settings = settings;
  }

  /** Resolves, with the cause, when the worker has to be replaced. */
  get lost(): Promise<unknown> {
    return this.#lost.promise;
  }

  get isStopped(): boolean {
    return this.#stopping.signal.aborted;
  }

  get isReady(): boolean {
    return this.#isLaunched && !this.isStopped;
  }

  /** If it rejects, the worker is closed. */
  async launch(): Promise<void> {
    try {
      await this.#launch();
    } catch (exception) {
      await this.close().catch(ignore);
      throw exception;
    }
  }

  async #launch(): Promise<void> {
    const { sdk, client, database, tables, version, concurrency, schedules, application } =
      this.#settings;
    // An engine with no commands could only park what it took.
    const takesRuns = !!application.commands?.size;
    const locks = takesRuns ? [versionLock(tables.schema, version), ...schedules.locks] : [];
    const presence = (this.#presence = await showPresence(database, this.#owner, locks, {
      lost: (cause) => this.#lose(cause),
      message: (address) => this.#wakeAddress(address),
    }));
    const config = {
      ...sharedConfig(database.pool, tables.schema, () => this.isStopped),
      applicationVersion: version,
      executorID: this.#owner,
      useListenNotify: database.newClient !== undefined,
      ...(!takesRuns && { listenQueues: [] }),
    };
    async function configure(): Promise<void> {
      if (!takesRuns) return;
      await schedules.store();
      await client.registerQueue(NAMES.queue, {
        workerConcurrency: concurrency,
        minPollingIntervalMs: 100,
      });
    }
    await launchDbos({ sdk, config, presence, configure });
    await tables.expectKnownColumns('durableCommands()');
    if (database.newClient && !(await tables.announcesMessages())) {
      throw misuse(
        'durableCommands() expected DBOS to announce new messages, but its tables were made with useListenNotify: false.\n' +
          'Give the runs a schema that no such application of DBOS uses.',
      );
    }
    this.#isLaunched = true;
    if (!takesRuns) return;

    const chores = new Chores(
      this.#settings,
      { owner: this.#owner, presence, isExecuting: (id) => this.#executions.has(id) },
      (what, error) => this.#report(what, error),
    );
    await chores.sweep();
    void this.#keepSweeping(chores);
  }

  /** Stores a run and executes it here. It gives `undefined` if the id has a run already. */
  async begin(id: string, start: Start): Promise<{ end: LocalEnd } | undefined> {
    const storing: Storing = { id, isWoken: false };
    this.#storing.set(start.seed, storing);
    try {
      const workflow = this.#settings.sdk.DBOS.startWorkflow(this.#settings.workflow, {
        workflowID: id,
      });
      const handle = await workflow(start);
      const end = storing.stopped?.then((stop) =>
        stop.type === 'ended' ? handle.getResult().catch(() => undefined) : undefined,
      );
      return end && { end };
    } finally {
      this.#storing.delete(start.seed);
    }
  }

  wake(id: string): void {
    this.#executions.get(id)?.wake();
    for (const storing of this.#storing.values()) storing.isWoken ||= storing.id === id;
  }

  /** The lock goes last, so that no other process begins a run before this one has let go of it. */
  async close(): Promise<void> {
    this.#stopAll({ type: 'closed' });
    await atMost(3 * GRACE_MS, Promise.allSettled(this.#busy));
    try {
      await this.#settings.sdk.DBOS.shutdown();
    } finally {
      await this.#presence?.end();
    }
  }

  /** The workflow. It throws only a conflict, since DBOS stores any other error as a final end. */
  async execute(start: Start): Promise<End> {
    const { DBOS, DBOSWorkflowConflictError } = this.#settings.sdk;
    // DBOS sets it for every workflow.
    const id = DBOS.workflowID!;
    const storing = this.#storing.get(start.seed);
    // A worker that has lost its lock unawares still polls the queue, and must not begin what it finds.
    if (!storing) await this.#presence?.confirm();
    if (this.isStopped) return new Promise(ignore);
    const step: NextStep = (make) =>
      DBOS.runStep(() => Promise.resolve(make()), { name: NAMES.step });
    const journal = new Journal(AsyncResource.bind(step));
    const stopped = outside(() => this.#work(id, start, journal));
    if (storing) storing.stopped = stopped;
    this.#busy.add(stopped);
    const stop = await stopped;
    this.#busy.delete(stopped);

    if (stop.type === 'ended') {
      // Often nobody waits for a run's result.
      const { unexpected } = stop;
      if (unexpected) outside(() => this.#settings.onException(id, unexpected.cause));
      for (const topic of stop.late) {
        warn(
          `The run ${JSON.stringify(id)} has ended without reading a message of the topic ${JSON.stringify(topic)}, which came after its wait had ended. ` +
            'run.describe() has the message.',
        );
      }
      return stop.end;
    }
    // DBOS is about to be shut down, and forgets the workflow then.
    if (this.isStopped) return new Promise(ignore);
    throw new DBOSWorkflowConflictError(id);
  }

  async #work(id: string, start: Start, journal: Journal): Promise<Stop> {
    const { application, tables, database } = this.#settings;
    const execution = new Execution(application, start, journal, tables.messagesOf(id));
    this.#executions.get(id)?.stop({ type: 'lost' });
    this.#executions.set(id, execution);
    const storing = this.#storing.get(start.seed);
    const around = { ...PLAIN, workLock: database.newClient && workLock(this.#owner) };
    const stopped = runIn(around, () =>
      execution.run(storing !== undefined && !storing.stopped, this.#suspects),
    );
    if (storing?.isWoken) execution.wake();
    const stop = await stopped;
    try {
      if (stop.type === 'failed') throw stop.error;
      if (stop.type === 'parked') await this.#park(id, journal, shorten(stop.reason, 2000));
    } catch (error) {
      // If the run is still this worker's, a sweep finds it stray and queues it again.
      if (!this.#isNoLongerOurs(error))
        this.#report(`The durable run ${describe(id)} was interrupted`, error);
    }
    if (this.#executions.get(id) === execution) this.#executions.delete(id);
    return stop;
  }

  async #park(id: string, journal: Journal, reason: string): Promise<void> {
    await journal.append({ type: 'parked', reason });
    await this.#settings.client.cancelWorkflow(id);
    this.#settings.onParked(id, reason);
  }

  #isNoLongerOurs(error: unknown): boolean {
    const { DBOSWorkflowConflictError, DBOSWorkflowCancelledError } = this.#settings.sdk.Error;
    return [Overtaken, DBOSWorkflowConflictError, DBOSWorkflowCancelledError].some(
      (kind) => error instanceof kind,
    );
  }

  /** An id may itself have the separator in it. */
  #wakeAddress(address: string): void {
    for (let at = address.indexOf('::'); at >= 0; at = address.indexOf('::', at + 1)) {
      this.wake(address.slice(0, at));
    }
  }

  async #keepSweeping(chores: Chores): Promise<void> {
    for (;;) {
      await wait(SWEEP_EVERY_MS, this.#stopping.signal);
      if (this.isStopped) return;
      await chores
        .sweep()
        .catch((error) => this.#report('The search for abandoned runs failed', error));
    }
  }

  #report(what: string, error: unknown): void {
    if (!this.isStopped) warn(`${what}, and will be tried again: ${quote(error)}`, error);
  }

  #lose(cause: unknown): void {
    if (this.isStopped) return;
    this.#stopAll({ type: 'lost' });
    this.#lost.resolve(cause);
  }

  #stopAll(stop: Stop): void {
    this.#stopping.abort();
    for (const execution of this.#executions.values()) execution.stop(stop);
  }
}
