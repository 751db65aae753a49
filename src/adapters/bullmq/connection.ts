// Tells an outage, which passes, from a fault of the connection that waiting will not mend.

import type { ConnectionOptions, Queue, QueueEvents } from 'bullmq';
import { messageOf } from '../../support/text.js';
import { unlessAborted } from '../../support/unless-aborted.js';

/** Redis starts an error with a code in capitals. An error of the network does not. */
const REPLY = /^[A-Z]{3,} /;
const PASSING_REPLY =
  /\b(LOADING|BUSY|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|READONLY|UNBLOCKED|NOREPLICAS|MISCONF|OOM)\b|max number of clients/;
const REFUSED_LOGIN = /^(WRONGPASS|NOAUTH|DENIED|ERR invalid password)\b/;
const TLS_CODE = /CERT|^ERR_(SSL|TLS)_|LEAF_SIGNATURE/;

export class Connection {
  /** Aborted from a refused login until the next one that succeeds. */
  #refusal = new AbortController();
  #client: { readonly status: string } | undefined;
  /** BullMQ sets a connection up once. If that fails, it gives the same error ever after. */
  #setUpFailed = false;

  constructor(private readonly owner: Queue<unknown, unknown> | QueueEvents<unknown>) {
    // A listener on the owner would stop BullMQ from printing the errors that nobody listens for.
    const backend = owner.getBackend();
    backend.on('error', (error: unknown) => {
      if (isRefusedLogin(error)) this.#refusal.abort(error);
    });
    backend.on('ready', () => {
      if (this.#refusal.signal.aborted) this.#refusal = new AbortController();
    });
    // Only the backend for Redis has a client.
    Promise.resolve(backend.client).then(
      (client) => (this.#client = client),
      () => (this.#setUpFailed = true),
    );
  }

  /** Waits for the first connection. BullMQ alone would try a wrong password for ever. */
  async ready(): Promise<void> {
    const { signal } = this.#refusal;
    if (!signal.aborted) await unlessAborted(this.owner.waitUntilReady(), signal);
    signal.throwIfAborted();
  }

  /** Whether its client was refused, was closed, or has given up reconnecting. */
  isUnusable(): boolean {
    return this.#refusal.signal.aborted || this.#setUpFailed || this.#client?.status === 'end';
  }
}

/** Whether Redis has answered a request with an error that it would give again. */
export function isLastingReply(exception: unknown): boolean {
  const message = messageOf(exception);
  return REPLY.test(message) && !PASSING_REPLY.test(message);
}

function isRefusedLogin(error: unknown): boolean {
  const { code } = Object(error) as { code?: unknown };
  return REFUSED_LOGIN.test(messageOf(error)) || TLS_CODE.test(String(code));
}

/**
 * Calls `open` with a connection like the queue's that may block. BullMQ refuses one that has
 * `maxRetriesPerRequest`, which ioredis sets by default and which suits a producer.
 */
export async function withBlockingConnection(
  queue: Queue<unknown, unknown>,
  open: (connection: ConnectionOptions) => void,
): Promise<void> {
  const { connection } = queue.opts;
  const unlimited = { maxRetriesPerRequest: null };
  if (!('duplicate' in connection)) {
    return open(
      'maxRetriesPerRequest' in connection ? { ...connection, ...unlimited } : connection,
    );
  }
  const client = await queue.getBackend().client;
  // BullMQ's type for any kind of client leaves out the options of ioredis.
  const options = client.options as { redisOptions?: object };
  const { maxRetriesPerRequest } = (options.redisOptions ?? options) as Record<string, unknown>;
  if (!maxRetriesPerRequest) return open(connection);
  // BullMQ duplicates the client that it is given, so this one only lends its options.
  const template = client.duplicate(unlimited);
  template.on('error', () => {});
  try {
    open(template);
  } finally {
    template.disconnect();
  }
}
