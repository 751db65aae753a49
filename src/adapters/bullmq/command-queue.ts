// The producer's side: adds jobs, and revives their results.

import { once } from 'node:events';
import { Queue, type JobsOptions } from 'bullmq';
import { Command, detach, Result } from '../../index.js';
import { isRecord } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { Carrier } from '../shared/carry.js';
import { expected } from '../shared/misuse.js';
import { addJob, freshId, withScopedIds, type AddedJob } from './add-job.js';
import {
  checkCall,
  checkSetup,
  NOT_FOR_A_JOB,
  NOT_FOR_MANY_JOBS,
  refuseOptions,
} from './checks.js';
import { Connection } from './connection.js';
import { jobError, queueClosed, withCode } from './job-error.js';
import { parse, readResult, writeJob, type JobData } from './job-format.js';
import { JobWatcher, type Ending } from './job-watcher.js';
import { givenArguments, sendableCopy } from './sendable.js';
import { shut } from './shut.js';
import type {
  CommandJob,
  CommandQueue,
  CommandQueueOptions,
  CommandsIn,
  EnqueueOptions,
} from './types.js';
import { kindInReason } from './uncatchable.js';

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
  checkSetup('commandQueue()', options);
  const { errors = [], carry, ...queueOptions } = options;
  const { defaultJobOptions } = queueOptions;
  refuseOptions('commandQueue(): defaultJobOptions', defaultJobOptions, NOT_FOR_MANY_JOBS);
  const carrier = new Carrier('commandQueue()', carry);
  // A wrong class is refused now, rather than at the first result.
  Result.fromJSON({ status: 'success' }, { errors });
  const queue = detach(() => new Queue<unknown, unknown>(queueName, queueOptions));
  const connection = new Connection(queue);
  const watcher = new JobWatcher(queue, connection);
  const adding = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  /** The arguments and the carried stores, as they are at this moment. */
  function dataFor(name: string, args: unknown, options: EnqueueOptions): JobData {
    const data = writeJob(givenArguments(name, args), carrier.capture());
    return sendableCopy(name, data, options.sizeLimit ?? defaultJobOptions?.sizeLimit);
  }

  /** Stores a job. `close` waits for that. */
  async function add(name: string, data: JobData, options: JobsOptions): Promise<AddedJob> {
    if (closing) throw queueClosed(queueName);
    const added = connection.ready().then(() => addJob(queue, name, data, options));
    adding.add(added);
    return added.finally(() => adding.delete(added));
  }

  async function enqueue(
    name: string,
    args: unknown,
    options: EnqueueOptions = {},
  ): Promise<CommandJob> {
    checkCall('enqueue()', name, options);
    refuseOptions(`${name}: enqueue()`, options, NOT_FOR_A_JOB);
    const data = dataFor(name, args, options);
    const { id, behind } = await add(name, data, withScopedIds(name, options, data.context));
    return {
      id,
      result: async (options) =>
        revive(id, await watcher.wait(id, { signal: readSignal(options), behind }), errors),
    };
  }

  function command(name: string, options: EnqueueOptions = {}): Command {
    checkCall('command()', name, options);
    refuseOptions(`${name}: command()`, options, NOT_FOR_MANY_JOBS);
    const shared = { ...options };
    const remote = Command.from(async function (...args: unknown[]) {
      const data = dataFor(name, args, shared);
      const jobId = freshId(name);
      const start = (): Promise<AddedJob> => add(name, data, { ...shared, jobId });
      return revive(jobId, await watcher.wait(jobId, { signal: this.signal, add: start }), errors);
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
  const message = `The job ${id} ended without a result: ${ending.reason}`;
  throw withCode('JOB_FAILED', kindInReason(ending.reason)?.create(message) ?? new Error(message));
}
