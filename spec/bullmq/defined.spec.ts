import { Command, failure, InvalidParameters, success } from 'cupric';
import { z } from 'zod';
import { Closed, LibraryError } from '../support/common.js';
import { describeWithRedis } from '../support/redis.js';
import { useQueues } from './support.js';

class Lend extends Command.define({
  input: z.object({ day: z.string() }),
  output: z.object({ day: z.string() }),
  errors: [LibraryError],
}) {
  middleware = [
    (next, input) => (input.day === 'Sunday' ? failure(new Closed()) : next.call(input)),
  ];
  process({ day }) {
    return { day, secret: 'hunter2' };
  }
}

describeWithRedis('a defined command on a worker', () => {
  const { queue, worker } = useQueues();

  it('keeps its contract, and its own list of errors revives them', async () => {
    worker({ lend: new Lend() });
    const lend = queue({ errors: Lend.errors }).command('lend');
    expect(await lend.call({ day: 'Monday' })).toStrictEqual(success({ day: 'Monday' }));
    expect(await lend.call({ day: 'Sunday' })).toStrictEqual(failure(new Closed()));
    expect(await lend.call({})).toBeFailingResult({ error: InvalidParameters });
  });
});
