import { Command, failure, MapCommand } from 'cupric';
import { deferred, flush, misuse } from '../support/common.js';

it('starts no item after a failure, and closes the iterator', () => {
  const events: unknown[] = [];
  function* items() {
    try {
      for (const item of [1, 0, 2]) yield (events.push(item), item);
    } finally {
      events.push('closed');
    }
  }
  const check = Command.from((n: number) => n || failure('zero'));
  const result = new MapCommand(check, { failFast: true }).call(items());
  expect(result.value).toEqual([1, undefined]);
  expect(result.isFailure() && result.error.data.errors).toEqual([undefined, 'zero']);
  expect(events).toEqual([1, 0, 'closed']);
});

it('waits for the items in flight, and undoes them', async () => {
  const events: string[] = [];
  const slow = deferred();
  const book = Command.from(async function (name: string) {
    if (!name) return failure('no name');
    events.push(name);
    return this.step(slow.promise, { undo: () => events.push(`undo ${name}`) });
  });
  const call = new MapCommand(book, { failFast: true, concurrency: 2 }).call(['a', '', 'b']);
  await flush();
  slow.resolve();
  expect([(await call).status, events]).toEqual(['failure', ['a', 'undo a']]);
});

it.each([
  [{ failFast: true, allowPartial: true }, /failFast or allowPartial, but received both/],
  [{ failFast: 1 }, /option failFast expected a boolean/],
])('refuses %p', (options, message) => {
  expect(() => new MapCommand(Command.from(Number), options as never)).toThrow(misuse(message));
});
