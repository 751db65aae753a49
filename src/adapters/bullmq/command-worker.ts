// Runs each job as a call of the command that it names.

import { UnrecoverableError, Worker, type Job } from 'bullmq';
import { Command, detach, steps, type AnyCommand, type ErrorOf, type Result } from '../../index.js';
import { expected, show } from '../../support/adapter-misuse.js';
import { expectFunction } from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import { messageOf, oneLine, quote } from '../../support/text.js';
import { checkConnection } from './checks.js';
import { isStored, parse, readJob, writeResult } from './job-format.js';
import type { CommandsIn, CommandWorkerOptions } from './types.js';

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
  checkConnection('commandWorker()', options);
  // The errors that it is typed for are those that the commands give.
  const { retryWhen = () => false, ...workerOptions } = options as CommandWorkerOptions;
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
    const [command, args] = orFailForGood(`The job ${oneLine(job.name, 100)} cannot run`, () => {
      const args = readJob(job.data);
      return [find(byName, job.name), args] as const;
    });
    const result = await call(command, args, signal);
    const stored = orFailForGood(`${job.name} ran, but JSON cannot hold its result`, () =>
      writeResult(result),
    );
    if (result.isSuccess()) return parse(stored);
    throw (await mayRetry(result.error)) ? new Error(stored) : new UnrecoverableError(stored);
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

  const worker = detach(() => new Worker<unknown, unknown>(queueName, process, workerOptions));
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
    // BullMQ stores only `message`. It must exist, and must not read as a stored result.
    const { message } = Object(exception) as { message?: unknown };
    if (message && typeof message === 'string' && !isStored(parse(message))) throw exception;
    throw new Error(`The command threw: ${messageOf(exception)}`, { cause: exception });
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
