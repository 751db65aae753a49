// The producer's side: adds jobs, and revives their results.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { Queue, type JobsOptions } from 'bullmq';
import { Command, detach, Result } from '../../index.js';
import { expected } from '../../support/adapter-misuse.js';
import { isObject, isRecord } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { checkConnection, sendableArguments } from './checks.js';
import { jobError, queueClosed } from './job-error.js';
import { parse, readResult, scopedId, writeJob } from './job-format.js';
import { JobWatcher, type Ending } from './job-watcher.js';
import { shut } from './shut.js';
import type {
  CommandJob,
  CommandQueue,
  CommandQueueOptions,
  CommandsIn,
  EnqueueOptions,
} from './types.js';

/**
 * Opens a queue of calls for workers to make. It needs only the type of their commands.
 *
 *     const queue = commandQueue<typeof commands>('library', { connection, errors: [NotFound] });
 *     const result = await queue.command('sendReceipt').call(loanId);
 */
export function commandQueue<Commands extends CommandsIn<Commands>>(
  queueName: string,
  options: CommandQueueOptions,
): CommandQueue<Commands> {
  checkConnection('commandQueue()', options);
  const { errors = [], ...queueOptions } = options;
  // A wrong class is refused now, rather than at the first result.
  Result.fromJSON({ status: 'success' }, { errors });
  const queue = detach(() => new Queue<unknown, unknown>(queueName, queueOptions));
  const watcher = new JobWatcher(queue);
  const adding = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  /** Stores a job, and gives its id. */
  async function add(name: string, data: object, options: JobsOptions): Promise<string> {
    if (closing) throw queueClosed(queueName);
    const added = queue.add(name, data, options);
    adding.add(added);
    // A job that has been added has an id.
    return (await added.finally(() => adding.delete(added))).id!;
  }

  async function enqueue(
    name: string,
    args: unknown,
    options?: EnqueueOptions,
  ): Promise<CommandJob> {
    const jobOptions = readOptions('enqueue()', name, options);
    const id = await add(name, writeJob(sendableArguments(name, args)), jobOptions);
    return {
      id,
      result: async (options) => revive(id, await watcher.wait(id, readSignal(options)), errors),
    };
  }

  function command(name: string, options?: EnqueueOptions): Command {
    const jobOptions = readOptions('command()', name, options);
    if (jobOptions.jobId !== undefined || jobOptions.deduplication !== undefined) {
      const fix = 'Every call would share that id. Use enqueue() to give a job its own.';
      throw expected(`${name}: command()`, 'no jobId or deduplication', options, fix);
    }
    const remote = Command.from(async function (...args: unknown[]) {
      // Copied now: the caller may change its objects while the watcher gets ready.
      const data = structuredClone(writeJob(sendableArguments(name, args)));
      const jobId = scopedId(name, randomUUID());
      const start = (): Promise<string> => add(name, data, { ...jobOptions, jobId });
      return revive(jobId, await watcher.wait(jobId, this.signal, start), errors);
    });
    remote.commandName = name;
    return remote;
  }

  async function close(): Promise<void> {
    // Jobs on their way are waited for, unless Redis turns out to be unreachable.
    const stored = Promise.race([Promise.allSettled(adding), once(queue, 'error')]);
    await Promise.all([watcher.close(), stored]);
    await shut(queue);
  }

  // Only the workers have the commands, so nothing here can show that it matches their types.
  return { bullmq: queue, enqueue, command, close: () => (closing ??= close()) } as never;
}

function readOptions(method: string, name: unknown, options: EnqueueOptions = {}): JobsOptions {
  if (typeof name !== 'string') {
    throw expected(method, 'the name of a command', name, "Pass its key in the workers' commands.");
  }
  const where = `${name}: ${method}`;
  if (!isObject(options)) {
    throw expected(where, 'an object', options, "Pass BullMQ's options for a job.");
  }
  const scoped = (id: string | number): string => {
    if (typeof id === 'string' || Number.isFinite(id)) return scopedId(name, id);
    throw expected(where, 'a string or a number as id', id, 'Pass one, or leave it out.');
  };
  const { jobId, deduplication, ...rest } = options;
  return {
    ...rest,
    ...(jobId !== undefined && { jobId: scoped(jobId) }),
    // Scoped too, or a caller could be handed the job of another command.
    ...(deduplication && { deduplication: { ...deduplication, id: scoped(deduplication.id) } }),
  };
}

function readSignal(options: unknown = {}): AbortSignal | undefined {
  if (isRecord(options) && !(options instanceof AbortSignal)) {
    const { signal, ...rest } = options;
    const valid = signal === undefined || signal instanceof AbortSignal;
    if (valid && Object.keys(rest).length === 0) return signal;
  }
  throw expected('result()', '{ signal }', options, 'Write { signal: AbortSignal.timeout(ms) }.');
}

function revive(id: string, ending: Ending, errors: CommandQueueOptions['errors']): Result {
  try {
    const json = readResult('reason' in ending ? parse(ending.reason) : ending.returned);
    if (json !== undefined) return Result.fromJSON(json, { errors });
    if (!('reason' in ending)) throw new Error('no worker of Cupric wrote it.');
  } catch (cause) {
    const message = `The result of the job ${id} cannot be read: ${quote(cause)}`;
    throw jobError('JOB_UNREADABLE', message, { cause });
  }
  throw jobError('JOB_FAILED', `The job ${id} ended without a result: ${ending.reason}`);
}
