// `cupric/bullmq`: commands that run on BullMQ's workers.

export { commandQueue } from './command-queue.js';
export { commandWorker } from './command-worker.js';
export type {
  CommandJob,
  CommandQueue,
  CommandQueueOptions,
  CommandWorkerOptions,
  EnqueueOptions,
  JobArguments,
  JobResult,
} from './types.js';
