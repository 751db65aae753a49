import { NullCommand } from 'cupric';
import { commandQueue, commandWorker } from 'cupric/bullmq';
import { misuse } from '../support/common.js';
import { describeWithRedis } from '../support/redis.js';
import { useQueues } from './support.js';

jest.mock('bullmq', () => jest.requireActual('bullmq-5'));

describeWithRedis('BullMQ 5', () => {
  const { connection, keep } = useQueues();

  it('is refused by name, at once', () => {
    const options = { connection: connection() };
    const refusal = misuse(/expected BullMQ 6, but found BullMQ 5.*\nRun npm install bullmq@6/);
    expect(() => keep(commandQueue('library', options))).toThrow(refusal);
    expect(() => keep(commandWorker('library', { a: new NullCommand() }, options))).toThrow(
      refusal,
    );
  });
});
