// Random trees of commands, interrupted at random points, against the same trees in memory.
// To run it longer: SEED=2 RUNS=1000 npm run jest -- durable/model
//
// Branches may finish in any order, so the run in memory finishes its effects in the order that the
// durable one has recorded. It must then make the same calls, and give the same result.
// What both could get wrong alike is checked against a ledger: lost answers, final steps and inner keys.

import { DBOSClient } from '@dbos-inc/dbos-sdk';
import { Command, failure, MapCommand, parallel, pipeline, Retry, success } from 'cupric';
import { checkpoint, checkpointed, idempotencyKey } from 'cupric/durable';
import fc from 'fast-check';
import { deferred, flush, raise } from '../support/common.js';
import { describeWithPostgres } from '../support/postgres.js';
import { useDatabase } from './support.js';

/** A checkpoint's work that charges three items, and begins again when the answer for one is lost. */
const batch = fc.record({
  by: fc.constantFrom('Retry', 'a layer of its own'),
  losesAt: fc.nat(2),
  then: fc.constantFrom('the same calls', 'another order', 'other arguments'),
});

const { tree } = fc.letrec((tie) => ({
  leaf: fc.record({
    kind: fc.constantFrom('method', 'command'),
    ends: fc.constantFrom(...Array(9).fill('well'), 'failing', 'throwing', 'failing once', 'lost'),
    undo: fc.constantFrom('none', 'one', 'one', 'one', 'one', 'two', 'two', 'failing'),
    undoIfUnknown: fc.boolean(),
    batch: fc.option(batch, { nil: undefined, freq: 2 }),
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
    /** Which step of a sequence or a pipeline is final, if it has so many. */
    finalAt: fc.nat(5),
  }),
  tree: fc.oneof({ maxDepth: 3, depthSize: 'medium' }, tie('leaf'), {
    arbitrary: tie('branch'),
    weight: 3,
  }),
}));

const ITEMS = ['a', 'b', 'c'];

/** What the executions of one run have seen, each by the path of its tree. */
class Ledger {
  /** The steps with `undoIfUnknown` whose work has acted and thrown. */
  readonly lost = new Set<string>();
  /** The steps that have succeeded and have an undo. */
  readonly undoable = new Set<string>();
  /** The trees whose undos a final step has dropped. */
  readonly kept = new Set<string>();
  /** The batches that have reached their end, and of what kind each was. */
  readonly batches = new Map<string, string[]>();
  /** What the provider has booked under each key. It ignores a key that it knows. */
  readonly booked = new Map<string, string>();
  readonly undoneAfterFinal: string[] = [];
  readonly wrongKeys: string[] = [];

  isKept(path: string) {
    return [...this.kept].some((tree) => path.startsWith(tree));
  }
}

async function tryTwice(next) {
  return await next.call().catch(() => next.call());
}

/** Runs inside a checkpoint. `pass` is a point at which the run may be interrupted. */
async function chargeBatch({ by, losesAt, then }, path: string, ledger: Ledger, pass) {
  let attempt = 0;
  const provider = checkpointed('provider', {
    async charge(item: string, _stamp: number) {
      const [key, charge] = [idempotencyKey(), `${path} ${item}`];
      if (!ledger.booked.has(key)) ledger.booked.set(key, charge);
      const booked = ledger.booked.get(key);
      if (booked !== charge) ledger.wrongKeys.push(`${charge} has the key of ${booked}`);
      await pass();
      if (attempt === 1 && item === ITEMS[losesAt]) throw new RangeError('no answer');
    },
  });
  const chargeAll = Command.from(async () => {
    // A new item must not come before the old ones, or it would take the key of the first.
    const tried = ITEMS.slice(0, losesAt + 1);
    if (++attempt === 2 && then === 'another order') tried.reverse();
    for (const item of [...tried, ...ITEMS.slice(tried.length)])
      await provider.charge(item, then === 'other arguments' ? attempt : 0);
    ledger.batches.set(path, [by, then]);
  });
  const retry = by === 'Retry' ? new Retry({ attempts: 2, when: () => true }) : tryTwice;
  await Command.from(async function () {
    // When `parallel` stops a branch depends on time, so that must not change the checkpoint's outcome.
    await chargeAll
      .wrap(retry)
      .call()
      .catch((exception) => this.signal.aborted || raise(exception));
  }).call();
}

/**
 * The command of a tree. `perform(label, batch)` is the one effect, and each label is used at most once.
 */
function commandOf(root, ledger: Ledger, perform: (label: string, batch?) => Promise<void>) {
  // Each effect is given those that have finished, so that any other order shows in a replay.
  const finished: string[] = [];
  const effect = (kind: string, label: string, outcome: () => unknown, batch?) => {
    const work = async (_: string) => (await perform(label, batch), outcome());
    const command = Object.assign(Command.from(work), { commandName: `${label}.work` });
    const call =
      kind === 'method'
        ? checkpointed(label, { work }).work
        : command.wrap(checkpoint).toFunction();
    return call(finished.join()).finally(() => finished.push(label));
  };

  const visit = Command.from(async function (node, path: string) {
    const { kind, ends, undo, undoIfUnknown, batch, finalAt, children = [] } = node;
    const calls = children.map((child, index) => () => visit.call(child, `${path}/${index}`));
    const stepAt = (index: number) => async () => {
      const result = await calls[index]();
      if (index === finalAt && result.isSuccess())
        for (let earlier = 0; earlier <= index; earlier++) ledger.kept.add(`${path}/${earlier}`);
      return result;
    };
    switch (kind) {
      case 'sequence': {
        const values = [];
        for (const index of calls.keys())
          values.push(await this.step(stepAt(index), { final: index === finalAt }));
        return values;
      }
      case 'pipeline':
        return calls
          .reduce(
            (chain, _, index) =>
              chain.pipe(`step ${index}`, stepAt(index), { final: index === finalAt }),
            pipeline('Line'),
          )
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
          visit.call({ kind: 'sequence', children, finalAt }, `${path}#${++attempt}`),
        );
        return again.wrap(new Retry({ attempts: 2, when: () => true })).call();
      }
      case 'tolerant': {
        const first = await calls[0]().catch((exception) => success(exception.message));
        return [first.isSuccess() && this.step(first), await this.step(calls[1])];
      }
    }
    const throws = ends === 'throwing' || ends === 'lost';
    const cancels = undoIfUnknown || ends === 'lost';
    const outcome = () => {
      if (throws && cancels) ledger.lost.add(path);
      if (throws) throw new RangeError(path);
      const fails = ends === 'failing' || (ends === 'failing once' && !path.includes('#2'));
      if (!fails && undo !== 'none') ledger.undoable.add(path);
      return fails ? failure(path) : path;
    };
    const undos = {
      one: () => effect(kind, `undo ${path}`, () => {}),
      two: async () => (await undos.one(), effect(kind, `undo more ${path}`, () => {})),
      failing: () => effect(kind, `undo ${path}`, () => failure(`undo ${path}`)),
    };
    return await this.step(() => effect(kind, path, outcome, batch), {
      undo:
        undos[undo] &&
        (() => {
          if (ledger.isKept(path)) ledger.undoneAfterFinal.push(path);
          return undos[undo]();
        }),
      undoIfUnknown: cancels ? () => effect(kind, `cancel ${path}`, () => {}) : undefined,
    });
  });
  return visit.curry(root, 'root');
}

const endOf = (call: Promise<{ toJSON(): unknown }>) =>
  call.then(
    (result) => result.toJSON(),
    ({ name, message }) => ({ name, message }),
  );

async function inMemory(root, order: string[], ledger: Ledger) {
  const waiting = new Map<string, () => void>();
  const end = endOf(
    commandOf(root, ledger, (label) => new Promise((finish) => waiting.set(label, finish))).call(),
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
      const reached = new Set<string>();

      async function check(root, gaps: number[], delays: number[]) {
        const applied: { label: string; key: string }[] = [];
        const [durable, memory] = [new Ledger(), new Ledger()];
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
          return commandOf(root, durable, async (label, batch) => {
            await pass();
            if (batch) await chargeBatch(batch, label, durable, pass);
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

        expect(end).toEqual(await inMemory(root, order, memory));
        const byKey = new Map(applied.map(({ key, label }) => [key, label]));
        expect([...byKey.values()].toSorted()).toEqual(order.toSorted());
        const repeats = applied.filter(
          ({ key }, index) => applied.findIndex((each) => each.key === key) < index,
        );
        expect(repeats.filter(({ key }) => !mayRepeat.has(key))).toEqual([]);

        // A replay goes over earlier undos again, so only the run in memory can tell which came after a final step.
        expect(memory.undoneAfterFinal).toEqual([]);
        expect([...memory.lost].filter((path) => !order.includes(`cancel ${path}`))).toEqual([]);
        expect(durable.wrongKeys).toEqual([]);
        const charges = [...durable.booked.values()];
        expect(charges).toEqual([...new Set(charges)]);
        for (const [path, kinds] of durable.batches) {
          expect(charges).toEqual(expect.arrayContaining(ITEMS.map((item) => `${path} ${item}`)));
          for (const kind of kinds) reached.add(kind);
        }
        if (memory.lost.size > 0) reached.add('a lost answer');
        const isRefundSpared = (path: string) =>
          memory.isKept(path) && !order.includes(`undo ${path}`);
        if (end.status !== 'success' && [...memory.undoable].some(isRefundSpared))
          reached.add('a failure after a final step');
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
      expect([...reached].sort()).toEqual([
        'Retry',
        'a failure after a final step',
        'a layer of its own',
        'a lost answer',
        'another order',
        'other arguments',
        'the same calls',
      ]);
      expect(process.emitWarning).not.toHaveBeenCalledWith(
        expect.objectContaining({ code: 'CUPRIC_UNSOUND' }),
      );
    },
    numRuns * 4000,
  );
});
