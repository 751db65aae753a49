// Random trees of commands, interrupted at random points, against the same trees in memory.
// To run it longer: SEED=2 RUNS=1000 npm run jest -- durable/model
//
// Branches may finish in any order, so the run in memory finishes its effects in the order that the
// durable one has recorded. It must then make the same calls, and give the same result.

import { DBOSClient } from '@dbos-inc/dbos-sdk';
import { Command, failure, MapCommand, parallel, pipeline, Retry, success } from 'cupric';
import { checkpoint, checkpointed, idempotencyKey } from 'cupric/durable';
import fc from 'fast-check';
import { deferred, flush } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { useDatabase } from './support.js';

const { tree } = fc.letrec((tie) => ({
  leaf: fc.record({
    kind: fc.constantFrom('method', 'command'),
    ends: fc.constantFrom(...Array(9).fill('well'), 'failing', 'throwing', 'failing once'),
    undo: fc.constantFrom('none', 'one', 'one', 'one', 'one', 'two', 'two', 'failing'),
  }),
  branch: fc.record({
    kind: fc.constantFrom(
      'sequence',
      'pipeline',
      'parallel',
      'all',
      'race',
      'map',
      'retry',
      'tolerant',
    ),
    children: fc.array(tie('tree'), { minLength: 2, maxLength: 3 }),
  }),
  tree: fc.oneof({ maxDepth: 3, depthSize: 'medium' }, tie('leaf'), {
    arbitrary: tie('branch'),
    weight: 3,
  }),
}));

/** The command of a tree. `perform(label)` is the one effect, and each label is used at most once. */
function commandOf(root, perform: (label: string) => Promise<void>) {
  // Each effect is given those that have finished, so that any other order shows in a replay.
  const finished: string[] = [];
  const effect = (kind: string, label: string, outcome: () => unknown) => {
    const work = async (_: string) => (await perform(label), outcome());
    const command = Object.assign(Command.from(work), { commandName: `${label}.work` });
    const call =
      kind === 'method'
        ? checkpointed(label, { work }).work
        : command.wrap(checkpoint).toFunction();
    return call(finished.join()).finally(() => finished.push(label));
  };

  const visit = Command.from(async function (node, path: string) {
    const { kind, ends, undo, children = [] } = node;
    const calls = children.map((child, index) => () => visit.call(child, `${path}/${index}`));
    switch (kind) {
      case 'sequence': {
        const values = [];
        for (const call of calls) values.push(await this.step(call));
        return values;
      }
      case 'pipeline':
        return calls
          .reduce((chain, call, index) => chain.pipe(`step ${index}`, call), pipeline('Line'))
          .call();
      case 'parallel':
        return parallel(calls);
      case 'all':
        return Promise.all(calls.map((call) => this.step(call)));
      case 'race':
        return Promise.race(calls.map((call) => this.step(call)));
      case 'map':
        return new MapCommand(
          Command.from((call) => call()),
          { concurrency: 2 },
        ).call(calls);
      case 'retry': {
        let attempt = 0;
        const again = Command.from(() =>
          visit.call({ kind: 'sequence', children }, `${path}#${++attempt}`),
        );
        return again.wrap(new Retry({ attempts: 2, when: () => true })).call();
      }
      case 'tolerant': {
        const first = await calls[0]().catch((exception) => success(exception.message));
        return [first.isSuccess() && this.step(first), await this.step(calls[1])];
      }
    }
    const outcome = () => {
      if (ends === 'throwing') throw new RangeError(path);
      const fails = ends === 'failing' || (ends === 'failing once' && !path.includes('#2'));
      return fails ? failure(path) : path;
    };
    const undos = {
      one: () => effect(kind, `undo ${path}`, () => {}),
      two: async () => (await undos.one(), effect(kind, `undo more ${path}`, () => {})),
      failing: () => effect(kind, `undo ${path}`, () => failure(`undo ${path}`)),
    };
    return await this.step(() => effect(kind, path, outcome), { undo: undos[undo] });
  });
  return visit.curry(root, 'root');
}

const endOf = (call: Promise<{ toJSON(): unknown }>) =>
  call.then(
    (result) => result.toJSON(),
    ({ name, message }) => ({ name, message }),
  );

async function inMemory(root, order: string[]) {
  const waiting = new Map<string, () => void>();
  const end = endOf(
    commandOf(root, (label) => new Promise((finish) => waiting.set(label, finish))).call(),
  );
  for (const label of order) {
    await flush();
    expect([...waiting.keys()]).toContain(label);
    waiting.get(label)!();
    waiting.delete(label);
  }
  await flush();
  expect([...waiting.keys()]).toEqual([]);
  return await end;
}

describeWithPostgres('random durable runs', () => {
  const db = useDatabase();
  const numRuns = Number(process.env.RUNS ?? 50);

  it(
    'give the result and the effects of the same tree in memory',
    async () => {
      let current;
      const runs = await db.open({ tree: Command.from(() => current()) });
      const totals = { interruptions: 0, undos: 0 };

      async function check(root, gaps: number[], delays: number[]) {
        const applied: { label: string; key: string }[] = [];
        const mayRepeat = new Set<string>();
        const id = `run ${Math.random()}`;
        let untilInterruption = gaps[0];
        let remaining = gaps.slice(1);
        let replaced = deferred();

        // Each execution of the run calls this. One that is interrupted stands still, as a dead one would.
        current = () => {
          replaced.resolve();
          const { promise: successor } = (replaced = deferred());
          let isDead = false;
          async function pass() {
            if (!isDead && untilInterruption-- === 0) {
              isDead = true;
              [untilInterruption, ...remaining] = remaining;
              totals.interruptions++;
              void interrupt();
            }
            if (isDead) throw await successor;
          }
          return commandOf(root, async (label) => {
            await pass();
            await new Promise((resolve) =>
              setTimeout(resolve, delays[applied.length % delays.length]),
            );
            await pass();
            applied.push({ label, key: idempotencyKey() });
            await pass();
          }).call();
        };

        /** Takes the run from its execution as a takeover does. */
        async function interrupt() {
          await db.rows(
            `update dbos.workflow_status set owner_xid = null where workflow_uuid = $1`,
            id,
          );
          const recorded = (await runs.get(id).history()).map(({ name }) => name);
          for (const { label, key } of applied)
            if (!recorded.includes(`${label}.work`)) mayRepeat.add(key);
          await client.resumeWorkflow(id, { queueName: 'cupric.runs' });
        }

        const run = await runs.start('tree', [], { id });
        const end = await endOf(run.result());
        const history = await run.history();
        const order = history.map(({ name }) => name.slice(0, -'.work'.length));
        totals.undos += history.filter(({ type }) => type === 'undo').length;

        expect(end).toEqual(await inMemory(root, order));
        const byKey = new Map(applied.map(({ key, label }) => [key, label]));
        expect([...byKey.values()].toSorted()).toEqual(order.toSorted());
        const repeats = applied.filter(
          ({ key }, index) => applied.findIndex((each) => each.key === key) < index,
        );
        expect(repeats.filter(({ key }) => !mayRepeat.has(key))).toEqual([]);
      }

      const client = await DBOSClient.create({
        systemDatabaseUrl: db.server.url,
        systemDatabasePool: db.pool,
      });
      const gaps = fc.array(fc.nat(20), { minLength: 2, maxLength: 5 });
      const delays = fc.array(fc.nat(6), { minLength: 1, maxLength: 5 });
      await fc.assert(fc.asyncProperty(tree, gaps, delays, check), {
        numRuns,
        seed: Number(process.env.SEED ?? 1),
      });
      expect(db.parked).toEqual([]);
      expect(Math.min(totals.interruptions, totals.undos)).toBeGreaterThan(numRuns / 2);
    },
    numRuns * 4000,
  );
});
