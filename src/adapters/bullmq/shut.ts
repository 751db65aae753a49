// Closes a BullMQ object whether or not Redis can be reached.

import type { Queue, QueueEvents } from 'bullmq';

/** Its own `close` waits for Redis to answer, which during an outage may be never. */
export async function shut(target: Queue<unknown, unknown> | QueueEvents<unknown>): Promise<void> {
  const dropped = target.getBackend().close(true);
  // This stops its loops. It can fail only by finding that the connection has been dropped.
  target.close().catch(() => {});
  await dropped;
}
