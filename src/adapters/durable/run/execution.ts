// One process's work on one run: from reading its history until it ends, is parked or is left.

import { AsyncResource } from 'node:async_hooks';
import type { Result } from '../../../index.js';
import { environment, runIn, runOutermost } from '../../../internal.js';
import { deferred, ignore } from '../../../support/maybe-promise.js';
import { messageOf, oneLine } from '../../../support/text.js';
import {
  isEvent,
  topicsIn,
  type End,
  type Entry,
  type Event,
  type Note,
  type Start,
} from '../stored/format.js';
import { readStart, type Application } from '../stored/start.js';
import { Calls } from './calls.js';
import { atMost } from './deadline.js';
import { GRACE_MS, InFlight } from './in-flight.js';
import { Inbox, type ReadMessages } from './inbox.js';
import type { Journal } from './journal.js';
import { Replay } from './replay.js';
import { KEEPS_KILLING, keepsKilling, type Suspects } from './suspects.js';

export type Stop =
  | {
      readonly type: 'ended';
      readonly end: End;
      /** The exception that ended the run, unless that was its cancellation. */
      readonly unexpected?: { readonly cause: unknown };
      /** The topics of the messages that came after their wait had ended, and were never read. */
      readonly late: readonly string[];
    }
  /** `cause` is what the performing of a call threw, if that is the reason. */
  | { readonly type: 'parked'; readonly reason: string; readonly cause?: unknown }
  /** The process is closing, or can no longer show that it is alive. */
  | { readonly type: 'closed' | 'lost' }
  /** The engine could not read or write. The run's code never sees this error. */
  | { readonly type: 'failed'; readonly error: unknown };

export class Execution {
  readonly #application: Application;
  readonly #start: Start;
  readonly #journal: Journal;
  readonly #readMessages: ReadMessages;
  readonly #inFlight = new InFlight();
  readonly #stopped = deferred<Stop>();
  /** Resolves once the run cannot be blamed for a death of this process. */
  readonly #cleared = deferred();
  /** The notes that are stored, as JSON. */
  readonly #noted = new Set<string>();
  /** Those that wait for the code to match the history. */
  readonly #heldNotes: Note[] = [];
  /** The topics of the waits that have ended with no message. */
  readonly #missed = new Set<string>();
  #stop: Stop | undefined;
  #replay: Replay | undefined;
  #inbox: Inbox | undefined;
  #isCancelRecorded = false;
  #mayRecord = true;

  constructor(application: Application, start: Start, journal: Journal, read: ReadMessages) {
    this.#application = application;
    this.#start = start;
    this.#journal = journal;
    this.#readMessages = read;
  }

  /** `isNew` says that this process has just stored the run. It resolves once nothing is in flight. */
  async run(isNew: boolean, suspects?: Suspects): Promise<Stop> {
    this.#begin(isNew, suspects).catch(this.#fail);
    const stop = await this.#stopped.promise;
    await this.#inFlight.stop(stop.type === 'lost' || stop.type === 'failed');
    // What has just finished reaches the journal in a few microtasks.
    if (stop.type !== 'ended') await new Promise(setImmediate);
    this.#mayRecord = false;
    if (stop.type === 'closed') this.#journal.rest().catch(ignore);
    await atMost(GRACE_MS, this.#journal.settled());
    return stop;
  }

  /** The first reason to stop is the one that counts. */
  stop(stop: Stop): void {
    this.#stop ??= stop;
    this.#replay?.stop();
    this.#stopped.resolve(stop);
    this.#cleared.resolve();
  }

  /** A message has been sent to the run. Before the inbox exists, its first look is still to come. */
  wake(): void {
    if (!this.#stop) this.#inbox?.refresh().then(() => this.#cancelIfAsked(), this.#fail);
  }

  readonly #fail = (error: unknown): void => this.stop({ type: 'failed', error });
  readonly #park = (reason: string, cause?: unknown): void =>
    this.stop({ type: 'parked', reason, cause });

  async #begin(isNew: boolean, suspects: Suspects | undefined): Promise<void> {
    // A run that is stopped while it waits for its turn has not begun.
    const mayBegin = (history: readonly Entry[]) =>
      suspects
        ?.turnFor(history, this.#cleared.promise)
        ?.then(() => this.#stop && new Promise<void>(ignore));
    const history = isNew ? [] : await this.#journal.open(mayBegin);
    for (const entry of history) if (!isEvent(entry)) this.#noted.add(JSON.stringify(entry));
    const events = history.filter(isEvent);
    for (const event of events) this.#noteIfMissed(event);
    const taken = events.flatMap((event) => ('message' in event && event.message) || []);
    const inbox = (this.#inbox = new Inbox(this.#readMessages, taken));
    if (!isNew) await inbox.refresh();
    if (this.#stop) return;
    if (keepsKilling(history)) return this.#park(KEEPS_KILLING);

    const hasBegun = !isNew && (history.length > 0 || !this.#start.queued);
    this.#isCancelRecorded = events.some(({ type }) => type === 'cancel');
    try {
      this.#execute(inbox, hasBegun ? events : undefined);
    } catch (refusal) {
      this.#park(messageOf(refusal));
    }
  }

  /** It throws if this process cannot read the run. */
  #execute(inbox: Inbox, history: Event[] | undefined): void {
    const { values, carrier } = this.#application;
    const { command, args, stores } = readStart(this.#application, this.#start);
    const controller = new AbortController();
    let ending: Ending | undefined;

    const replay = new Replay(
      {
        record: (event) => this.#record(event),
        enter: (turn) => context.runInAsyncScope(turn),
        abort: () => {
          controller.abort(cancellation());
          inbox.cancelled();
        },
        caughtUp: (isResting) => {
          if (isResting) this.#journal.rest().then(this.#cleared.resolve, this.#fail);
          for (const note of this.#heldNotes.splice(0)) this.#note(note);
          this.#cancelIfAsked();
        },
        // The command has ended, so it has been set.
        finish: () => this.#finish(ending!),
        park: this.#park,
      },
      history,
    );
    const run = {
      seed: this.#start.seed,
      values,
      inFlight: this.#inFlight,
      around: environment(),
      replay,
      inbox,
      patches: new Map(),
      note: (note: Note) => this.#note(note),
      park: this.#park,
      isOver: () => this.#stop?.type === 'ended',
    };
    const context = carrier.restore(stores, () =>
      runIn(new Calls(run, 'checkpoint'), () => new AsyncResource('cupric.run')),
    );
    const ended = (how: Ending): void => ((ending = how), replay.commandEnded());

    this.#replay = replay;
    // A run that was cancelled in the queue is not begun at all.
    if (!history && inbox.hasCancel) return this.#finish({ thrown: cancellation() });
    replay.begin(() => {
      // The types of the arguments were checked where the run was started.
      runOutermost(controller.signal, () => command.call(...(args as never))).then(
        (result) => ended({ result }),
        (thrown: unknown) => ended({ thrown }),
      );
    });
  }

  #noteIfMissed(event: Event): void {
    if (event.type !== 'message' || event.status === 'success') return;
    for (const topic of topicsIn(event.name)) this.#missed.add(topic);
  }

  #record(event: Event): Promise<void> {
    this.#noteIfMissed(event);
    return new Promise((resolve) => {
      if (this.#mayRecord)
        this.#journal.append(event).then(() => (this.#cleared.resolve(), resolve()), this.#fail);
    });
  }

  #note(note: Note): void {
    if (this.#replay?.isReplaying) return void this.#heldNotes.push(note);
    if (!this.#stop && !this.#noted.delete(JSON.stringify(note)))
      this.#journal.append(note).catch(this.#fail);
  }

  #cancelIfAsked(): void {
    const replay = this.#replay;
    if (!replay || replay.isReplaying || this.#isCancelRecorded || !this.#inbox?.hasCancel) return;
    this.#isCancelRecorded = true;
    void replay.add({ type: 'cancel' });
  }

  #wasCancelled(thrown: unknown): boolean {
    return this.#inbox?.hasCancel === true && (Object(thrown) as Error).name === 'AbortError';
  }

  #finish(ending: Ending): void {
    const { values } = this.#application;
    const where = `The command ${oneLine(this.#start.name)}`;
    try {
      const end: End =
        'result' in ending
          ? { status: ending.result.status, value: values.encode(where, 'result', ending.result) }
          : { status: 'exception', value: values.encodeThrown(ending.thrown) };
      const isUnexpected = 'thrown' in ending && !this.#wasCancelled(ending.thrown);
      this.stop({
        type: 'ended',
        end,
        late: [...this.#missed].filter((topic) => this.#inbox?.hasUnread(topic)),
        ...(isUnexpected && { unexpected: { cause: ending.thrown } }),
      });
    } catch (refusal) {
      this.#park(messageOf(refusal));
    }
  }
}

type Ending = { readonly result: Result } | { readonly thrown: unknown };

function cancellation(): Error {
  return new DOMException('The run was cancelled.', 'AbortError');
}
