// What has to hold between two loaded copies of the package.

import assert from 'node:assert';

export default async function together(a, b) {
  assert.notStrictEqual(a.Command, b.Command);
  assert.ok(a.success() instanceof b.Result && b.isResult(a.failure()));

  const timedOut = a.failure(new a.TimedOut({ ms: 1 }));
  const matcher = new b.Matcher()
    .match('failure', { error: b.TimedOut }, () => 'exact')
    .match('failure', { error: b.CommandError }, () => 'general');
  assert.strictEqual(new a.MatcherList([matcher]).call(timedOut), 'exact');
  assert.ok(!(timedOut.error instanceof b.Halted));

  // Signals, undos and observers reach across.
  const [undone, seen, { signal }] = [[], [], new AbortController()];
  const stop = a.observe({ aroundCall: ({ name }) => seen.push(name) });
  const hold = b.Operation.from(function hold() {
    this.step(this.signal === signal, { undo: (same) => undone.push(same) });
  });
  const outer = a.Command.from(async function outer() {
    await this.step(() => a.applyMiddleware(hold, [new b.Timeout(60_000)]).call(), {
      undo: () => undone.push('outer'),
    });
    this.step(hold.call());
    return b.failure('late');
  });
  assert.strictEqual((await outer.withSignal(signal).call()).error, 'late');
  stop();
  assert.deepStrictEqual(undone, [true, 'outer', false]);
  assert.deepStrictEqual(seen, ['outer', 'hold', 'hold']);

  // A sentinel and misuse pass through the other's catchExceptions.
  const careful = Object.assign(
    b.Command.from((work) => work()),
    { catchExceptions: true },
  );
  assert.strictEqual(
    a.steps((step) => assert.fail(careful.call(() => step(a.failure('no'))))).error,
    'no',
  );
  assert.throws(() => careful.call(() => a.steps(7)), TypeError);
  return 'ok';
}
