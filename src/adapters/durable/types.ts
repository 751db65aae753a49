// The public types. They name nothing of DBOS, so that they compile where it is not installed.

import type { AnyCommand, ArgumentsOf, Result, ResultOf } from '../../index.js';
import type { AnyClass } from '../../support/brand.js';
import type { Carry } from '../shared/carry.js';
import type { StoredClass } from '../shared/codec/classes.js';

/** Commands by the names under which their runs are stored. */
export type Commands<C> = { readonly [Name in keyof C]: AnyCommand };

export interface DurableClientOptions {
  /** A PostgreSQL database, which any number of processes may share. Without it, one is embedded. */
  url?: string | undefined;
  /** Where the embedded database is kept. An engine's default is `.cupric`. */
  directory?: string | undefined;
  /** Keeps services apart on one database. The default is `dbos`. */
  schema?: string | undefined;
  /** A run is only ever continued by a process of the version that started it. The default is `'1'`. */
  version?: string | undefined;
  /** The error classes and families to store. An engine adds those of its defined commands. */
  errors?: readonly AnyClass[] | undefined;
  /** The other classes whose instances may be stored. */
  classes?: readonly StoredClass[] | undefined;
  /** The storages whose stores go with a run: `{ user: userStorage }`. */
  carry?: Carry | undefined;
}

export interface DurableOptions extends DurableClientOptions {
  /** The most runs that one process works on at once, sleeping ones included. By default, all. */
  concurrency?: number | undefined;
  /** Cron texts in UTC, by command: `{ renew: '0 3 1 * *' }`. Each tick starts one run, whose argument is its `Date`. */
  schedules?: Readonly<Record<string, string>> | undefined;
  /** How long a finished run is kept. The default is for ever. */
  keepMs?: number | undefined;
  /** Is told of each run that this process parks. The default emits a process warning. */
  onParked?: ((id: string, reason: string) => unknown) | undefined;
  /** Is told of each run that ends in an exception in this process, unless it was cancelled. The default emits a process warning. */
  onException?: ((id: string, exception: unknown) => unknown) | undefined;
}

/** `unknown` if each name is that of a command which takes a `Date`. */
export type CheckedSchedules<C, Names, Wrong = Exclude<Names, TakingDate<C>>> = string extends Names
  ? unknown
  : [Wrong] extends [never]
    ? unknown
    : { 'a schedule needs a command that takes a Date': Wrong };

type TakingDate<C> = {
  [Name in keyof C]: C[Name] extends { call: (tick: Date) => unknown } ? Name : never;
}[keyof C];

export interface CheckpointOptions {
  /** An exception parks the run with nothing undone, and `resume()` repeats the checkpoint with its key. */
  parkOnException?: boolean | undefined;
}

export interface StartOptions {
  /** The same id gives the same run. The default is a random one. */
  id?: string | undefined;
  /** An open transaction of `cupric/databases`. The run exists only if that commits. */
  transaction?: OutboxTransaction | undefined;
}

/** The members of a ready transaction that no type of handle affects. */
export interface OutboxTransaction {
  readonly client: unknown;
  readonly current: unknown;
  afterCommit(effect: () => unknown): void;
  afterRollback(compensation: () => unknown): void;
}

/** `running` includes a run that is queued, asleep, or waiting for a process to take it over. */
export type RunStatus = 'running' | 'parked' | 'success' | 'failure' | 'exception';

export interface RunSummary {
  readonly id: string;
  readonly name: string;
  readonly status: RunStatus;
  readonly version: string;
  readonly startedAt: Date;
  /** Why the run is parked, if it is. */
  readonly reason: string | undefined;
}

export interface HistoryEntry {
  /** `undo` is a checkpoint that an undo has called. */
  readonly type: 'checkpoint' | 'undo';
  readonly name: string;
  readonly status: 'success' | 'failure' | 'exception';
  readonly finishedAt: Date;
}

/** One thing that has happened in a run. A value of more than 50 kB is left out. */
export interface RunEvent {
  readonly type:
    | 'checkpoint'
    | 'undo'
    | 'message'
    | 'timeout'
    | 'sleep'
    | 'patched'
    | 'cancelled'
    | 'parked'
    | 'continued';
  /** That of a checkpoint or a patch, or the topic. */
  readonly name?: string;
  readonly status?: HistoryEntry['status'];
  /** That of a success, a message or a patch, or the reason of a parking. */
  readonly value?: unknown;
  readonly error?: unknown;
  readonly exception?: unknown;
  readonly at: Date;
}

/** A run, for whoever is on call. As a string it is a timeline. */
export interface RunDescription extends RunSummary {
  readonly args: readonly unknown[];
  /** The first and the last of what has happened. */
  readonly events: readonly RunEvent[];
  /** The latest that were sent to it. */
  readonly messages: readonly { topic: string; value: unknown; sentAt: Date; isRead: boolean }[];
  /** How many events, between the first and the last, and how many earlier messages are left out. */
  readonly omitted: { readonly events: number; readonly messages: number };
  /** Its waits that have not ended. One with no topics is a `sleep`. */
  readonly waitingFor: readonly { topics: string[]; until: Date | undefined }[];
  /** The value, the error or the exception of a run that has ended. */
  readonly value?: unknown;
  readonly error?: unknown;
  readonly exception?: unknown;
  toString(): string;
}

/** The runs of these commands, in every process that shares the database. */
export interface DurableCommands<C extends Commands<C>> {
  /** Stores a run, and resolves without waiting for its end. */
  start<Name extends keyof C & string>(
    name: Name,
    args: Readonly<ArgumentsOf<C[Name]>>,
    options?: StartOptions,
  ): Promise<DurableRun<ResultOf<C[Name]>>>;
  /** The run of this id. Its methods reject if there is none. */
  get(id: string): DurableRun<{ [Name in keyof C]: ResultOf<C[Name]> }[keyof C]>;
  /** The same, typed for one command. Its methods also reject if the run is of another. */
  get<Name extends keyof C & string>(id: string, name: Name): DurableRun<ResultOf<C[Name]>>;
  /** The runs, newest first. */
  list(options?: {
    status?: RunStatus | undefined;
    limit?: number | undefined;
  }): Promise<RunSummary[]>;
  /** Stops the engine or the client, and leaves unfinished runs to the next process. */
  close(): Promise<void>;
}

export interface DurableRun<R = Result> {
  readonly id: string;
  /**
   * Waits for the end, and gives the command's result or throws its exception. It rejects if the run
   * is parked. `signal` ends the wait, and not the run.
   */
  result(options?: { signal?: AbortSignal | undefined }): Promise<R>;
  status(): Promise<RunStatus>;
  /** The checkpoints that have finished, in that order. */
  history(): Promise<HistoryEntry[]>;
  /** What the run was given, has done and is waiting for, and why it was parked or has ended. */
  describe(): Promise<RunDescription>;
  /** Leaves a message for `waitFor`. It rejects with a `RunEndedError` once the run has ended. */
  send(topic: string, value?: unknown): Promise<void>;
  /** Aborts `this.signal` in the run, which then runs its undos. */
  cancel(): Promise<void>;
  /** Lets a parked run go on. It rejects for one that ended with an exception, and leaves any other alone. */
  resume(): Promise<void>;
  /** Ends a parked run that can never go on, as an exception, with no undo. */
  abandon(): Promise<void>;
}

/** The object's own type if all its methods give promises, so that it fits wherever the object does. */
export type Checkpointed<T> = T extends WithPromises<T> ? T : WithPromises<T>;

type WithPromises<T> = { [Key in keyof T]: Member<T[Key]> };

type Member<Value> = Value extends (...args: infer Args) => infer Returned
  ? [Returned] extends [Promise<unknown>]
    ? Value
    : (...args: Args) => Promise<Awaited<Returned>>
  : Value extends Data
    ? Value
    : Value extends object
      ? WithPromises<Value>
      : Value;

/** What a field may hold without its methods becoming checkpoints. */
type Data = Iterable<unknown> | PromiseLike<unknown> | Date | RegExp | URL;
