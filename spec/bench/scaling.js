// Prints how the heap grows with calls, or the time for each of many steps, levels or mapped items.

import { Command, failure, MapCommand } from 'cupric';

const [job, size] = process.argv.slice(2);

const hold = Command.from(async function (n) {
  await this.step(async () => n, { undo: () => {} });
  return n % 2 ? failure(n) : n;
});

const jobs = {
  steps: (count) =>
    Command.from(async function () {
      for (let n = 0; n < count; n++) await this.step(async () => n, { undo: () => {} });
      return failure('so that every undo runs');
    }).call(),
  levels: (count) =>
    Command.from(async function (depth) {
      await this.step(async () => depth, { undo: () => {} });
      if (depth < count) await this.step(() => this.call(depth + 1));
      return depth ? undefined : failure('so that every undo runs');
    }).call(0),
  items: (count) => new MapCommand(hold, { concurrency: 50 }).call(Array(count).keys()),
};

if (job === 'heap') {
  const command = hold
    .withSignal(new AbortController().signal)
    .withSignal(new AbortController().signal);
  const heapAfter = async (calls) => {
    for (let n = 0; n < calls; n++) await command.call(n);
    gc();
    return process.memoryUsage().heapUsed;
  };
  const before = await heapAfter(100_000);
  console.log((await heapAfter(1_000_000)) - before);
} else {
  await jobs[job](20_000);
  const start = performance.now();
  await jobs[job](Number(size));
  console.log(((performance.now() - start) * 1e6) / Number(size));
}
