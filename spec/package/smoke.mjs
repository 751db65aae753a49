// A short tour of the built package that any runtime can take: `node`, `bun` or `deno run`.

import assert from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Command,
  CommandError,
  failure,
  Matcher,
  pipeline,
  Result,
  TimedOut,
  Timeout,
} from 'cupric';

class Odd extends CommandError.define('odd', ({ n }) => `${n} is odd`) {}

const undone = [];
class Halve extends Command {
  async process(n) {
    await this.step(() => sleep(n, n, { signal: this.signal }), { undo: () => undone.push(n) });
    try {
      await this.step(async () => (n % 2 ? failure(new Odd({ n })) : n));
    } catch {
      // Swallowed, and still the call's failure.
    }
    return n / 2;
  }
}

const halve = new Halve();
const show = new Matcher()
  .match('success', ({ value }) => value)
  .match('failure', { error: Odd }, ({ error }) => error.message);
const results = await Promise.all([3, 2].map((n) => halve.call(n)));
const revived = results.map((result) =>
  Result.fromJSON(JSON.parse(JSON.stringify(result)), { errors: [Odd] }),
);

assert.deepStrictEqual(
  revived.map((result) => show.call(result)),
  ['3 is odd', 1],
);
assert.deepStrictEqual(undone, [3]);
assert.strictEqual(
  (await pipeline('quarter').pipe('once', halve).pipe('twice', halve).call(8)).value,
  2,
);
assert.ok((await halve.wrap(new Timeout(1)).call(60_000)).error instanceof TimedOut);
console.log('ok');
