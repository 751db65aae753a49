// `cupric/durable`: runs commands on DBOS Transact, so that a call and its undos outlive the process.

export type { StoredClass } from '../shared/codec/classes.js';
export { checkpoint, idempotencyKey, type CheckpointMiddleware } from './checkpoint.js';
export { checkpointed } from './checkpointed.js';
export { durableClient, durableCommands } from './durable-commands.js';
export type {
  Checkpointed,
  CheckpointOptions,
  DurableClientOptions,
  DurableCommands,
  DurableOptions,
  DurableRun,
  HistoryEntry,
  RunDescription,
  RunEvent,
  RunStatus,
  RunSummary,
  StartOptions,
} from './types.js';
export { patched, sleep, waitFor } from './waits.js';
