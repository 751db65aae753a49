// Keeps the engine, and the runs that it executes, out of the async context of whoever calls it.
//
// A run must not see the request that happened to start it, since after a restart it will not. And
// DBOS must not take a call from inside one run for a step of that run.

import { AsyncResource } from 'node:async_hooks';

const atLoad = new AsyncResource('cupric.durable');

export function outside<T>(work: () => T): T {
  // Up to Node 22, a storage writes to the current resource, so each piece of work gets its own.
  return atLoad.runInAsyncScope(() => new AsyncResource('cupric.durable')).runInAsyncScope(work);
}
