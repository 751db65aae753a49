// A user's hold on one run, whichever process executes it.

import type { Result } from '../../index.js';
import { environment } from '../../internal.js';
import { misuse } from '../../support/misuse.js';
import { hide } from '../../support/objects.js';
import { describe } from '../../support/text.js';
import { unlessAborted } from '../../support/unless-aborted.js';
import { wait } from '../../support/wait.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { expectName } from './checks.js';
import { describeRun } from './description/describe-run.js';
import type { LocalEnd, RunStore } from './engine/store.js';
import type { RunRow } from './engine/tables.js';
import type { Commit } from './outbox.js';
import { NAMES, type End } from './stored/format.js';
import type { Values } from './stored/values.js';
import type { DurableRun, HistoryEntry, RunDescription, RunStatus } from './types.js';

/** What is known of a run apart from its id. */
export interface Known {
  readonly name?: string | undefined;
  readonly end?: LocalEnd | undefined;
  readonly commit?: Commit | undefined;
}

/** `result` looks again after a tenth of the time that it has waited, within these bounds. */
const POLL_MS = { least: 10, most: 1000 };

export class RunHandle implements DurableRun {
  readonly id: string;
  readonly #store: RunStore;
  readonly #values: Values;
  readonly #known: Known;

  constructor(store: RunStore, values: Values, id: string, known: Known) {
    this.id = id;
    this.#store = store;
    this.#values = values;
    this.#known = known;
  }

  async result(options: { signal?: AbortSignal | undefined } = {}): Promise<Result> {
    const where = 'run.result()';
    expectOptions(where, options, ['signal']);
    const { signal } = options;
    if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
      throw expected(`${where} option signal`, 'an AbortSignal', signal, 'Pass controller.signal.');
    }
    signal?.throwIfAborted();
    this.#expectUsable(where);
    const ended = this.#end(where, signal);
    await unlessAborted(ended, signal);
    signal?.throwIfAborted();
    const { status, value } = await ended;
    if (status === 'exception') throw this.#values.decodeThrown(value);
    // The end of any other run holds its result.
    return this.#values.decode(where, value) as Result;
  }

  async status(): Promise<RunStatus> {
    return (await this.#read('run.status()')).status;
  }

  async history(): Promise<HistoryEntry[]> {
    await this.#read('run.history()');
    const history: HistoryEntry[] = [];
    for await (const { entry, at } of this.#store.tables.readEntries(this.id)) {
      if (entry.type === 'checkpoint' || entry.type === 'undo')
        history.push({ type: entry.type, name: entry.name, status: entry.status, finishedAt: at });
    }
    return history;
  }

  async describe(): Promise<RunDescription> {
    return await describeRun(this.#store.tables, this.#values, await this.#read('run.describe()'));
  }

  async send(topic: string, value?: unknown): Promise<void> {
    const where = 'run.send()';
    expectName(where, 'topic', topic);
    const text = this.#values.encode(where, 'value', value);
    if (hasEnded(await this.#read(where))) {
      throw named(
        'RunEndedError',
        `The run ${describe(this.id)} has ended, so it would never read the message.`,
      );
    }
    await this.#store.send(this.id, topic, text);
  }

  async cancel(): Promise<void> {
    if (!hasEnded(await this.#read('run.cancel()')))
      await this.#store.send(this.id, NAMES.cancelTopic, '');
  }

  async resume(): Promise<void> {
    const { status } = await this.#read('run.resume()');
    if (status === 'parked') return await this.#store.resume(this.id);
    if (status !== 'exception') return;
    throw named(
      'RunEndedError',
      `The run ${describe(this.id)} has ended with an exception, so it cannot be resumed.\n` +
        'Start a run with a new id. To have a checkpoint tried again, put Retry inside it, or give it parkOnException.',
    );
  }

  async abandon(): Promise<void> {
    const where = 'run.abandon()';
    const { reason } = await this.#read(where);
    const exception = named(
      'RunAbandonedError',
      `The run was abandoned, with no undo. It had been parked: ${reason}`,
    );
    const end = { status: 'exception', value: this.#values.encodeThrown(exception) } as const;
    if (reason !== undefined && (await this.#store.tables.endParked(this.id, end))) return;
    if (hasEnded(await this.#read(where)))
      throw named('RunEndedError', `The run ${describe(this.id)} has ended already.`);
    throw new Error(
      `The run ${describe(this.id)} is not parked, so it cannot be abandoned.\nTo stop it and run its undos, cancel it.`,
    );
  }

  async #end(where: string, signal: AbortSignal | undefined): Promise<End> {
    const { end, commit } = this.#known;
    const local = await end;
    if (local) return local;
    for (const startedAt = performance.now(); ;) {
      signal?.throwIfAborted();
      expectOpen(where, this.#store);
      const mayAppear = commit?.isPending();
      const run = await this.#store.tables.readRun(this.id).catch(unlessPassing);
      if (run !== PASSING && (run || !mayAppear)) {
        const { status, end, reason } = this.#expectFound(where, run);
        if (end) return end;
        if (status === 'parked')
          throw named('RunParkedError', `The run ${describe(this.id)} is parked. ${reason}`);
        if (status !== 'running') throw new Error(`DBOS has failed the run ${describe(this.id)}.`);
      }
      const ms = Math.max(POLL_MS.least, (performance.now() - startedAt) / 10);
      await wait(Math.min(ms, POLL_MS.most), this.#store.closing);
    }
  }

  async #read(where: string): Promise<RunRow> {
    this.#expectUsable(where);
    return this.#expectFound(where, await this.#store.tables.readRun(this.id));
  }

  #expectUsable(where: string): void {
    expectUsable(where, this.#store);
    if (!this.#known.commit?.isAround()) return;
    throw misuse(
      `${where} expected a run that exists, but the transaction that starts it is still open.\n` +
        'Return run.id from the command, and use the run after the commit.',
    );
  }

  #expectFound(where: string, run: RunRow | undefined): RunRow {
    if (!run) throw named('RunNotFoundError', `There is no run with the id ${describe(this.id)}.`);
    const { name = run.name } = this.#known;
    if (name === run.name) return run;
    throw expected(
      where,
      `a run of ${describe(name)}`,
      run.name,
      'Check the id, or leave the name out.',
    );
  }
}

hide(RunHandle, 'name', 'DurableRun');

export function expectUsable(where: string, store: RunStore): void {
  expectOpen(where, store);
  if (environment().allowsEffects) return;
  throw misuse(
    `${where} expected to be inside a checkpoint, but it is in a durable run outside any.\n` +
      'It is an effect like any other. Call it in a command that is wrapped in checkpoint.',
  );
}

function expectOpen(where: string, store: RunStore): void {
  if (!store.closing.aborted) return;
  throw new Error(`${where} came after runs.close(). Unfinished runs go on in the next process.`);
}

function hasEnded({ status }: RunRow): boolean {
  return status !== 'running' && status !== 'parked';
}

function named(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

const PASSING = Symbol('passing');

/** A wait for a result outlasts a lost connection, a restart and an overload, as the run does. */
function unlessPassing(exception: unknown): typeof PASSING {
  // Only an error from the server has a severity.
  const { severity, code = '' } = Object(exception) as { severity?: string; code?: string };
  if (severity === undefined || /^(08|53|57)/.test(code)) return PASSING;
  throw exception;
}
