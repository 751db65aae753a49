// Runs each job as a call of the command that it names.

import { AsyncResource } from 'node:async_hooks';
import { UnrecoverableError, Worker, type Job } from 'bullmq';
import { Command, detach, steps, type AnyCommand, type ErrorOf, type Result } from '../../index.js';
import { expectFunction } from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import { messageOf, oneLine, quote } from '../../support/text.js';
import { Carrier } from '../shared/carry.js';
import { expected, show } from '../shared/misuse.js';
import { checkSetup, NOT_FOR_A_WORKER, refuseOptions } from './checks.js';
import { exceptionsIn, forBullMQ, isUnrecoverable, postponesJob } from './exceptions.js';
import { parse, readJob, writeResult } from './job-format.js';
import type { CommandsIn, CommandWorkerOptions } from './types.js';

/** The async context in which this module was loaded, before any request had set a store. */
const atLoad = new AsyncResource('cupric.worker');

/**
 * Starts a BullMQ worker for these commands. A job may run more than once.
 *
 *     const worker = commandWorker('library', { sendReceipt }, { connection, concurrency: 20 });
 */
export function commandWorker<Commands extends CommandsIn<Commands>>(
  queueName: string,
  commands: Commands,
  options: CommandWorkerOptions<ErrorOf<NoInfer<Commands>[keyof Commands]>>,
): Worker<unknown, unknown> {
  const byName = readCommands(commands);
  checkSetup('commandWorker()', options);
  refuseOptions('commandWorker()', options, NOT_FOR_A_WORKER);
  // The errors that it is typed for are those that the commands give.
  const { retryWhen = () => false, carry, ...workerOptions } = options as CommandWorkerOptions;
  const carrier = new Carrier('commandWorker()', carry);
  expectFunction(
    'commandWorker(): retryWhen',
    retryWhen,
    'Write (error) => error instanceof Busy.',
  );

  // BullMQ makes a signal only for a processor that declares three parameters.
  async function process(
    job: Job<unknown>,
    _token?: string,
    signal?: AbortSignal,
  ): Promise<unknown> {
    const cannotRun = `The job ${oneLine(job.name, 100)} cannot run`;
    const { args, context } = orFailForGood(cannotRun, () => readJob(job.data));
    const command = orFailForGood(cannotRun, () => find(byName, job.name));
    orFailForGood(cannotRun, () => carrier.expectKnown(context));
    // In an async context of its own, so that a command's `enterWith` cannot reach the next job.
    return new AsyncResource('cupric.job').runInAsyncScope(() =>
      carrier.restore(context, () => run(job.name, () => call(command, args, signal))),
    );
  }

  /** Gives what BullMQ stores for a success, and throws what it stores for anything else. */
  async function run(name: string, work: () => Promise<Result>): Promise<unknown> {
    const result = await work();
    const stored = orFailForGood(`${name} ran, but JSON cannot hold its result`, () =>
      writeResult(result),
    );
    if (result.isSuccess()) return parse(stored);
    const caught = exceptionsIn(result.error);
    // `catchExceptions` must not keep from BullMQ what was thrown for it.
    if (caught.some(postponesJob)) throw caught.find(postponesJob);
    const retry = !caught.some(isUnrecoverable) && (await mayRetry(result.error));
    throw retry ? new Error(stored) : new UnrecoverableError(stored);
  }

  /** A fault in `retryWhen` must not replace the command's failure. */
  async function mayRetry(error: unknown): Promise<boolean> {
    try {
      // An async predicate would otherwise always hold.
      return await Promise.resolve(retryWhen(error));
    } catch (cause) {
      worker.emit('error', new Error(`retryWhen threw: ${quote(cause)}`, { cause }));
      return false;
    }
  }

  const start = (): Worker<unknown, unknown> =>
    detach(() => new Worker<unknown, unknown>(queueName, process, workerOptions));
  // With `carry`, a job has the context that came with it, and none from the code that made the worker.
  const worker = carry ? atLoad.runInAsyncScope(start) : start();
  return worker;
}

function readCommands(commands: unknown): Map<string, AnyCommand> {
  const fix = 'Pass an object of instances, such as { sendReceipt: new SendReceipt(mailer) }.';
  const entries = isRecord(commands) ? Object.entries(commands) : [];
  if (entries.length === 0) throw expected('commandWorker()', 'commands by name', commands, fix);
  const byName = new Map<string, AnyCommand>();
  for (const [name, command] of entries) {
    if (!isCommand(command)) throw expected(`commandWorker(): ${name}`, 'a command', command, fix);
    byName.set(name, command);
  }
  return byName;
}

function isCommand(value: unknown): value is AnyCommand {
  return isRecord(value) && typeof value.call === 'function';
}

function find(byName: Map<string, AnyCommand>, name: string): AnyCommand {
  const command = byName.get(name);
  if (command) return command;
  const known = [...byName.keys()].join(', ');
  throw new Error(`this worker has no command ${show(name)}.\nIt has: ${known}.`);
}

async function call(command: AnyCommand, args: unknown[], signal?: AbortSignal): Promise<Result> {
  const target = signal && command instanceof Command ? command.withSignal(signal) : command;
  try {
    // `steps` gives a real result for whatever stands for one. The producer's types vouch for `args`.
    return await detach(() => steps(() => Promise.resolve(target.call(...(args as never)))));
  } catch (exception) {
    throw forBullMQ(exception);
  }
}

/** For faults that another attempt would only repeat. */
function orFailForGood<T>(what: string, work: () => T): T {
  try {
    return work();
  } catch (exception) {
    throw new UnrecoverableError(`${what}: ${messageOf(exception)}`);
  }
}
