import { Worker, type Processor } from 'bullmq';
import { CommandError } from 'cupric';
import { commandQueue, commandWorker } from 'cupric/bullmq';
import { startRedis, type RedisServer } from '../support/redis.js';

export class NotFound extends CommandError.define(
  'library.not_found',
  (data: { id: number }) => `${data.id} was not found`,
) {}

export { deferred } from '../support/common.js';

/** Starts a Redis for the enclosing `describe`. Each spec gets its own queue name, and all is closed after it. */
export function useQueues() {
  let redis: RedisServer;
  let count = 0;
  const open: { close(): Promise<void> }[] = [];
  const keep = <T extends (typeof open)[number]>(one: T) => (open.push(one), one);
  const name = () => `queue-${count}`;
  const connection = () => ({ url: redis.url });

  beforeAll(async () => void (redis = await startRedis()));
  afterEach(async () => {
    await Promise.all(open.splice(0).map((one) => one.close()));
    count++;
  });
  afterAll(() => redis?.stop());

  return {
    name,
    keep,
    connection,
    queue: (options = {}) =>
      keep(commandQueue(name(), { connection: connection(), errors: [NotFound], ...options })),
    worker: (commands: object, options = {}) =>
      keep(commandWorker(name(), commands, { connection: connection(), ...options })),
    plainWorker: (processor: Processor) =>
      keep(new Worker(name(), processor, { connection: connection() })),
  };
}

/** A string inside this many arrays. */
export function nested(depth: number, wrap = (inner: unknown): unknown => [inner]) {
  let value: unknown = 'leaf';
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}
