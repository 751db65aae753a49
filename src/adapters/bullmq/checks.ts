// Refuses a BullMQ, a connection or an option that cannot be served, before anything reaches Redis.

import { Queue } from 'bullmq';
import { misuse } from '../../support/misuse.js';
import { isObject, isRecord } from '../../support/objects.js';
import { expected } from '../shared/misuse.js';

/** Options that would be ignored or would give wrong results, each with what to do instead. */
type Refused = Readonly<Record<string, string>>;

const SAME_THREAD = "Commands run on the worker's own thread. Start more worker processes instead.";
const SCHEDULER = 'To repeat a job, use queue.bullmq.upsertJobScheduler().';
const SHARED_ID = 'Every call would share that id. Use enqueue() to give a job its own.';

export const NOT_FOR_A_WORKER: Refused = {
  useWorkerThreads: SAME_THREAD,
  workerThreadsOptions: SAME_THREAD,
  workerForkOptions: SAME_THREAD,
};

export const NOT_FOR_A_JOB: Refused = {
  repeat: SCHEDULER,
  repeatJobKey: SCHEDULER,
  prevMillis: SCHEDULER,
};

/** For options that many jobs share: those of `command()`, and `defaultJobOptions`. */
export const NOT_FOR_MANY_JOBS: Refused = {
  ...NOT_FOR_A_JOB,
  jobId: SHARED_ID,
  deduplication: SHARED_ID,
};

export function refuseOptions(where: string, options: unknown, refused: Refused): void {
  if (!isRecord(options)) return;
  for (const [key, fix] of Object.entries(refused)) {
    const value = options[key];
    // `useWorkerThreads: false` asks for nothing.
    if (value == null || value === false) continue;
    throw expected(where, `no option ${key}`, value, fix);
  }
}

export function checkSetup(where: string, options: unknown): void {
  // Without a connection, BullMQ's queue would use whatever Redis is on the default port.
  const connection = isRecord(options) ? options.connection : undefined;
  if (!isRecord(connection)) {
    throw expected(where, 'a connection', connection, 'Pass { connection: { url } }.');
  }
  // BullMQ does not export its version. This method came with version 6.
  if (!('getBackend' in Queue.prototype)) {
    throw misuse(
      `${where} expected BullMQ 6, but found BullMQ 5 or older.\nRun npm install bullmq@6.`,
    );
  }
}

export function checkCall(method: string, name: unknown, options: unknown): void {
  if (typeof name !== 'string') {
    throw expected(method, 'the name of a command', name, "Pass its key in the workers' commands.");
  }
  if (!isObject(options)) {
    throw expected(`${name}: ${method}`, 'an object', options, "Pass BullMQ's options for a job.");
  }
}
