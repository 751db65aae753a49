// Waits for jobs to end.
//
// The job in Redis says how it ended. An event only says when to look, and stands in for a job that
// was removed as it ended. BullMQ's own `waitUntilFinished` looks once, so it waits for ever after a
// missed event or a removal, and it takes no signal.

import { QueueEvents, type ConnectionOptions, type Queue } from 'bullmq';
import { detach } from '../../index.js';
import { onAbort } from '../../support/on-abort.js';
import { quote } from '../../support/text.js';
import type { AddedJob } from './add-job.js';
import { Connection, isLastingReply, withBlockingConnection } from './connection.js';
import { jobError, queueClosed } from './job-error.js';
import { parse } from './job-format.js';
import { shut } from './shut.js';

export type Ending = { returned: unknown } | { reason: string };

interface WaitOptions {
  readonly signal: AbortSignal | undefined;
  /** Stores the job. It is called once no event of the job can be missed. */
  readonly add?: () => Promise<unknown>;
  readonly behind?: AddedJob['behind'];
}

interface Wait {
  readonly id: string;
  readonly behind: string | undefined;
  /** Removes its listener from the caller's signal. */
  stopListening?: (() => void) | undefined;
  readonly resolve: (ending: Ending) => void;
  readonly reject: (exception: unknown) => void;
  /** False until the job is sure to have been stored. */
  added: boolean;
  /** What the events have said of the job. */
  heard?: Ending | 'gone';
}

/** The answers of BullMQ's `isFinished`. */
const [MISSING, UNFINISHED, COMPLETED, FAILED] = [-1, 0, 1, 2];

/** How often every waiting job is looked up, in case its event was trimmed or never sent. */
const SWEEP_MS = 5000;
const SWEEP_BATCH = 100;

export class JobWatcher {
  readonly #byId = new Map<string, Set<Wait>>();
  #listening: Promise<void> | undefined;
  #events: QueueEvents | undefined;
  #eventsConnection: Connection | undefined;
  /** Why events cannot be read. Results then come by the sweep alone. */
  #eventsFault: unknown;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly queue: Queue<unknown, unknown>,
    private readonly connection: Connection,
  ) {}

  /** Gives a job's ending. */
  wait(id: string, { signal, add, behind }: WaitOptions): Promise<Ending> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#closed) throw queueClosed(this.queue.name);
      const wait: Wait = { id, behind, resolve, reject, added: !add };
      this.#byId.set(id, (this.#byId.get(id) ?? new Set<Wait>()).add(wait));
      wait.stopListening = signal && onAbort(signal, () => this.#end(wait).reject(signal.reason));
      this.#timer ??= detach(() => setTimeout(() => void this.#sweep(), SWEEP_MS).unref());
      void (add ? this.#add(wait, add) : this.#look(wait));
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const wait of this.#waits()) this.#end(wait).reject(queueClosed(this.queue.name));
    if (this.#events) await shut(this.#events);
  }

  async #add(wait: Wait, add: () => Promise<unknown>): Promise<void> {
    try {
      await this.#listen();
      if (!this.#isOpen(wait)) return;
      await add();
      wait.added = true;
      if (wait.heard) await this.#look(wait);
    } catch (exception) {
      this.#end(wait).reject(exception);
    }
  }

  async #look(wait: Wait): Promise<void> {
    if (!wait.added || !this.#isOpen(wait)) return;
    const { id, behind } = wait;
    try {
      await this.#listen();
      // Read first: BullMQ ends that job and makes this one in a single step.
      const mayStillCome = behind !== undefined && (await this.#read(behind))[0] === UNFINISHED;
      const [state, text] = await this.#read(id);
      if (state === COMPLETED) return this.#end(wait).resolve({ returned: parse(text) });
      if (state === FAILED) return this.#end(wait).resolve({ reason: text });
      if (state === MISSING && (wait.heard || !mayStillCome)) await this.#settleMissing(wait);
    } catch (exception) {
      const lasting = isLastingReply(exception) || this.connection.isUnusable();
      if (lasting) this.#end(wait).reject(unusable(id, exception));
      // The job outlives an outage, so the wait does too: the next sweep looks again.
      else this.#report(exception);
    }
  }

  async #read(id: string): Promise<[state: number, text: string]> {
    await this.connection.ready();
    // With `true` it gives the stored text too, in the same atomic read.
    return (await this.queue.getBackend().isFinished(id, true)) as [number, string];
  }

  async #settleMissing(wait: Wait): Promise<void> {
    const eventsAreLost = this.#eventsFault || this.#eventsConnection?.isUnusable();
    if (wait.heard === 'gone') this.#end(wait).reject(gone(wait));
    else if (wait.heard) this.#end(wait).resolve(wait.heard);
    else if (eventsAreLost) this.#end(wait).reject(gone(wait, this.#eventsFault));
    // Its last event may be on the way. Events keep their order, so that would come before this one.
    else await this.#publish({ event: 'cupric-gone', jobId: wait.id });
  }

  async #sweep(): Promise<void> {
    const waits = this.#waits();
    for (let at = 0; at < waits.length; at += SWEEP_BATCH) {
      await Promise.all(waits.slice(at, at + SWEEP_BATCH).map((wait) => this.#look(wait)));
    }
    this.#timer = this.#byId.size > 0 ? this.#timer?.refresh() : undefined;
  }

  /** Starts from an event of its own, as QueueEvents would miss what comes before its first read. */
  #listen(): Promise<void> {
    return (this.#listening ??= detach(async () => {
      try {
        await this.connection.ready();
        const lastEventId = await this.#publish({ event: 'cupric-listening' });
        await withBlockingConnection(this.queue, (connection) => {
          if (!this.#closed) this.#subscribe(connection, lastEventId);
        }).catch((exception: unknown) => this.#loseEvents(exception));
      } catch (exception) {
        this.#listening = undefined;
        throw exception;
      }
    }));
  }

  #subscribe(connection: ConnectionOptions, lastEventId: string): void {
    const { prefix, skipVersionCheck } = this.queue.opts;
    const options = { connection, prefix, skipVersionCheck, lastEventId, autorun: false };
    const onGone = ({ jobId }: { jobId: string }): void => this.#hear(jobId, 'gone');
    this.#events = new QueueEvents<unknown>(this.queue.name, options)
      .on('completed', ({ jobId, returnvalue }) => this.#hear(jobId, { returned: returnvalue }))
      .on('failed', ({ jobId, failedReason }) => this.#hear(jobId, { reason: failedReason }))
      .on('removed', onGone)
      // A custom event is not among BullMQ's typed ones.
      .on('cupric-gone' as 'removed', onGone)
      .on('error', (error) =>
        isLastingReply(error) ? this.#loseEvents(error) : this.#report(error),
      );
    this.#eventsConnection = new Connection(this.#events);
    this.#events.run().catch((exception: unknown) => this.#loseEvents(exception));
  }

  #loseEvents(exception: unknown): void {
    this.#eventsFault = exception;
    this.#report(exception);
  }

  #hear(id: string, news: Ending | 'gone'): void {
    this.#eventsFault = undefined;
    for (const wait of this.#byId.get(id) ?? []) {
      if (news !== 'gone' || !wait.heard) wait.heard = news;
      void this.#look(wait);
    }
  }

  #publish(fields: Record<string, string>): Promise<string> {
    const maxEvents = Number(this.queue.metaValues['opts.maxLenEvents']);
    return this.queue.getBackend().publishEvent(fields, maxEvents);
  }

  #report(exception: unknown): void {
    // BullMQ and its clients throw only errors.
    if (!this.#closed) this.queue.emit('error', exception as Error);
  }

  #end(wait: Wait): Wait {
    const waits = this.#byId.get(wait.id);
    waits?.delete(wait);
    if (waits?.size === 0) this.#byId.delete(wait.id);
    wait.stopListening?.();
    return wait;
  }

  #isOpen(wait: Wait): boolean {
    return this.#byId.get(wait.id)?.has(wait) ?? false;
  }

  #waits(): Wait[] {
    return [...this.#byId.values()].flatMap((waits) => [...waits]);
  }
}

function gone({ id, behind }: Wait, cause?: unknown): Error {
  const message =
    behind === undefined
      ? `The job ${id} is gone, and its result with it.\n` +
        'Keep ended jobs for longer with removeOnComplete and removeOnFail, or use queue.command().'
      : `The job ${id} is gone: deduplication kept another call in its place, or it was removed.\n` +
        'With keepLastIfActive, only the calls that BullMQ runs have a result.';
  return jobError('JOB_GONE', message, cause === undefined ? undefined : { cause });
}

function unusable(id: string, cause: unknown): Error {
  const message =
    `The job ${id} cannot be looked up: ${quote(cause)}\n` +
    'The job itself goes on. Check that the connection is open, and its password and permissions.';
  return jobError('QUEUE_UNUSABLE', message, { cause });
}
