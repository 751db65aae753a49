// The types of a queue, computed from the commands that its workers have.

import type { JobsOptions, Queue, QueueOptions, WorkerOptions } from 'bullmq';
import type { Jsonify } from 'type-fest';
import type {
  AnyCommand,
  ArgumentsOf,
  CommandError,
  CommandOf,
  ErrorOf,
  MultipleErrors,
  Result,
  ValueOf,
} from '../../index.js';
import type { Carry } from '../shared/carry.js';

/** An object of commands by name. Its own keys are used, so that an interface fits too. */
export type CommandsIn<Commands> = Record<keyof Commands, AnyCommand>;

/** BullMQ's options for a worker, and two more. Those for a sandboxed processor are refused. */
export interface CommandWorkerOptions<E = unknown> extends WorkerOptions {
  /** The storages to restore around each call, under the names that the queue's `carry` gives them. */
  carry?: Carry | undefined;
  /** Whether a failure with this error is retried like an exception. By default none is. */
  retryWhen?: ((error: E) => boolean) | undefined;
}

/** BullMQ's options for a queue, and two more. */
export interface CommandQueueOptions extends QueueOptions {
  /** Each `AsyncLocalStorage` whose store travels with a job: `{ user: userStorage }`. */
  carry?: Carry | undefined;
  /** The classes and families to revive errors as. Any other error comes back as a plain `CommandError`. */
  errors?: readonly (abstract new (...args: never) => CommandError)[] | undefined;
}

/** BullMQ's options for a job. */
export interface EnqueueOptions extends Omit<JobsOptions, 'jobId'> {
  /** While the queue holds a job with this command, carried context and id, no second one is added. */
  jobId?: string | number | undefined;
}

export interface CommandQueue<Commands> {
  /** BullMQ's own queue: for its `error` event, counts, pausing and dashboards. */
  readonly bullmq: Queue<unknown, unknown>;

  /** Adds a job, and resolves once it is stored. */
  enqueue<Name extends keyof Commands & string>(
    name: Name,
    args: Readonly<JobArguments<Commands[Name]>>,
    options?: EnqueueOptions,
  ): Promise<CommandJob<JobResult<Commands[Name]>>>;

  /** A command whose every call adds a job and waits for its result. */
  command<Name extends keyof Commands & string>(
    name: Name,
    options?: Omit<EnqueueOptions, 'jobId' | 'deduplication'>,
  ): CommandOf<JobArguments<Commands[Name]>, Promise<JobResult<Commands[Name]>>>;

  /** Lets an `enqueue` in flight finish, rejects the waits for results, and disconnects. Jobs go on. */
  close(): Promise<void>;
}

export interface CommandJob<R = Result> {
  /** The job's id in BullMQ. */
  readonly id: string;
  /**
   * Waits for the job to end. It throws if the job ended in an exception or is gone, or if the
   * connection is closed or refused. The signal ends the wait, not the job.
   */
  result(options?: { signal?: AbortSignal | undefined }): Promise<R>;
}

/** A command's arguments, without the types that JSON would change. */
export type JobArguments<C> = Extract<SendableFields<ArgumentsOf<C>>, unknown[]>;

/** A command's result after its trip through JSON. */
export type JobResult<C> = Result<ReceivedValue<ValueOf<C>>, ReceivedError<ErrorOf<C>>>;

type Sendable<T> = unknown extends T
  ? T
  : T extends string | number | boolean | null | undefined
    ? T
    : T extends Unsendable
      ? NotJSON<T>
      : T extends Iterable<infer Item>
        ? Item[] extends T
          ? // Written as an array, which the compiler expands lazily, so that a type may recur.
            readonly Sendable<Item>[]
          : SendableFields<T>
        : SendableFields<T>;

type SendableFields<T> = { [Key in keyof T]: Sendable<T[Key]> };

type Unsendable =
  | bigint
  | symbol
  | ((...args: never) => unknown)
  | { toJSON(): unknown }
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>;

interface NotJSON<T> {
  'JSON would change this, so the command must take plain data instead': T;
}

type ReceivedValue<T> = unknown extends T ? unknown : T extends void ? undefined : Jsonify<T>;

type ReceivedError<E> = unknown extends E
  ? CommandError | undefined
  : E extends MultipleErrors<infer Item>
    ? MultipleErrors<ReceivedError<Item>>
    : E extends CommandError
      ? E
      : E extends null | undefined
        ? undefined
        : CommandError<'cupric.error'>;
