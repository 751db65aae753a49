// This process as the owner of runs, from taking its lock until it closes or loses that.
//
// Each worker launches DBOS under an id of its own. One that has lost its lock is never revived: a
// new one takes over its runs, as it would those of any dead process.

import { AsyncResource } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { deferred, ignore } from '../../../support/maybe-promise.js';
import { describe, quote, shorten } from '../../../support/text.js';
import { wait } from '../../../support/wait.js';
import { atMost } from '../run/deadline.js';
import { Execution, type Stop } from '../run/execution.js';
import { GRACE_MS } from '../run/in-flight.js';
import { Journal, Overtaken } from '../run/journal.js';
import { NAMES, type End, type Entry, type Start } from '../stored/format.js';
import type { Application } from '../stored/start.js';
import { warn } from '../warn.js';
import { launchDbos, type DbosSettings } from './launch.js';
import { outside } from './outside.js';
import { showPresence, type Presence } from './presence.js';
import { readMessages, type Query } from './tables.js';
import { Takeover } from './takeover.js';

export interface WorkerSettings extends DbosSettings {
  readonly query: Query;
  readonly application: Application;
  readonly onParked: (id: string, reason: string) => void;
}

/** Resolves with the stored end of a run, or without one if this process stops working on it. */
export type LocalEnd = Promise<End | undefined>;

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
  #presence: Presence | undefined;
  #workflow: ((start: Start) => Promise<End>) | undefined;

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

  async launch(): Promise<void> {
    const { sdk, client, database, query, version } = this.#settings;
    const owner = this.#owner;
    const presence = (this.#presence = await showPresence(database, owner, version, {
      lost: (cause) => this.#lose(cause),
      message: (address) => this.#wakeAddress(address),
    }));
    this.#workflow = sdk.DBOS.registerWorkflow((start: Start) => this.#execute(start), {
      name: NAMES.workflow,
    });
    await launchDbos(this.#settings, owner, presence, () => this.isStopped);

    const takeover = new Takeover({
      owner,
      version,
      query,
      presence,
      isExecuting: (id) => this.#executions.has(id),
      requeue: (ids) => client.resumeWorkflows(ids, { queueName: NAMES.queue }),
    });
    await takeover.sweep();
    void this.#keepSweeping(takeover);
  }

  /** Stores a run and executes it here. It gives `undefined` if the id has a run already. */
  async begin(id: string, start: Start): Promise<{ end: LocalEnd } | undefined> {
    const storing: Storing = { id, isWoken: false };
    this.#storing.set(start.seed, storing);
    try {
      // A worker is handed out only once it is launched.
      const workflow = this.#settings.sdk.DBOS.startWorkflow(this.#workflow!, { workflowID: id });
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
      await this.#settings.sdk.DBOS.shutdown({ deregister: true });
    } finally {
      await this.#presence?.end();
    }
  }

  /** The workflow. It throws only a conflict, since DBOS stores any other error as a final end. */
  async #execute(start: Start): Promise<End> {
    const { DBOS, DBOSWorkflowConflictError } = this.#settings.sdk;
    // DBOS sets it for every workflow.
    const id = DBOS.workflowID!;
    const storing = this.#storing.get(start.seed);
    // A worker that has lost its lock unawares still polls the queue, and must not begin what it finds.
    if (!storing) await this.#presence?.confirm();
    if (this.isStopped) return new Promise(ignore);
    const step = (make: () => Entry[]) =>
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
      if (unexpected)
        warn(`The durable run ${describe(id)} threw: ${quote(unexpected.cause)}`, unexpected.cause);
      return stop.end;
    }
    // DBOS is about to be shut down, and forgets the workflow then.
    if (this.isStopped) return new Promise(ignore);
    throw new DBOSWorkflowConflictError(id);
  }

  async #work(id: string, start: Start, journal: Journal): Promise<Stop> {
    const { application, query } = this.#settings;
    const read = (known: string[]) => readMessages(query, id, known);
    const execution = new Execution(application, start, journal, read);
    this.#executions.get(id)?.stop({ type: 'lost' });
    this.#executions.set(id, execution);
    const storing = this.#storing.get(start.seed);
    const stopped = execution.run(storing !== undefined && !storing.stopped);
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

  async #keepSweeping(takeover: Takeover): Promise<void> {
    for (;;) {
      await wait(SWEEP_EVERY_MS, this.#stopping.signal);
      if (this.isStopped) return;
      await takeover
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
