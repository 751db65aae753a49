import { Queue, Worker } from 'bullmq';
import { NullCommand } from 'cupric';
import { commandQueue, commandWorker } from 'cupric/bullmq';

// Were the check to fail, the real classes would connect to the default port.
jest.mock('bullmq', () => ({ Queue: jest.fn(), Worker: jest.fn() }));

it.each([[undefined], [{}], [{ connection: 'a URL' }]])('refuses the options %p', (options) => {
  const commands = { work: new NullCommand() };
  expect(() => commandQueue('library', options)).toThrow('expected a connection');
  expect(() => commandWorker('library', commands, options)).toThrow('expected a connection');
  expect(Queue).not.toHaveBeenCalled();
  expect(Worker).not.toHaveBeenCalled();
});
