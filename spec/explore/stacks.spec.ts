// Explores seeded stacks of Cupric's own middleware: each effect stands once after a success, and else not at all.
// To run it longer: SEED=2 RUNS=300 npm run jest -- explore/stacks

import { PGlite } from '@electric-sql/pglite';
import { Command, parallel, pipeline, Retry, Timeout } from 'cupric';
import { Idempotent, pgliteTransaction } from 'cupric/databases';
import { checkpoint } from 'cupric/durable';
import { explore } from 'cupric/explore';
import fc from 'fast-check';

const db = new PGlite();
beforeAll(async () => {
  await db.exec('create table items (id text)');
  await new Idempotent(pgliteTransaction(db)).install();
});
afterAll(() => db.close());

const stacksOf = (...effects: string[]) => {
  const layers = fc.shuffledSubarray(['Retry', 'Timeout']);
  const effect = fc.record({ kind: fc.constantFrom(...effects), layers });
  const groupOf = (child) =>
    fc.record({
      kind: fc.constantFrom('command', 'pipeline', 'parallel'),
      layers,
      children: fc.array(child, { minLength: 1, maxLength: 2 }),
    });
  return groupOf(fc.oneof(effect, groupOf(effect)));
};

/** Gives the stack's command, and the ids of its effects. In a run, each effect and each undo is a checkpoint. */
function build(stack, { bank, transaction, isDurable }) {
  const ids: string[] = [];
  const wrapped = (command, layers) =>
    layers.reduce(
      (inner, layer) =>
        inner.wrap(
          layer === 'Retry'
            ? new Retry({ attempts: 2, when: () => true, delayMs: 10 })
            : new Timeout(1000),
        ),
      command,
    );
  const named = (name, work) => Command.from({ [name]: async () => void (await work()) }[name]);
  const declared = (command) => (isDurable ? command.wrap(checkpoint) : command);
  const sql = (text, id) => transaction.client.query(text, [id]);

  function effectOf({ kind, layers }) {
    const id = `${kind} ${ids.length}`;
    ids.push(id);
    const insert = named(id, () => sql('insert into items values ($1)', id));
    const remove = named(`remove ${id}`, () => sql('delete from items where id = $1', id));
    const [make, cancel] = {
      charge: () => [
        named(id, () => bank.charge(id)),
        named(`cancel ${id}`, () => bank.cancel(id)),
      ],
      row: () => [insert.wrap(transaction), remove],
      'stored row': () => [
        insert.wrap(new Idempotent(transaction, isDurable ? {} : { key: () => id })),
        remove,
      ],
    }[kind]();
    const undo = () => declared(cancel).call();
    const work = declared(wrapped(make, layers));
    return Command.from(function () {
      return this.step(() => work.call(), { undo, undoIfUnknown: undo });
    });
  }

  function commandOf(node) {
    if (!node.children) return effectOf(node);
    const calls = node.children.map(commandOf).map((child) => () => child.call());
    const group = {
      command: () =>
        Command.from(async function () {
          for (const call of calls) await this.step(call);
        }),
      pipeline: () =>
        calls.reduce((line, call, index) => line.tap(`step ${index}`, call), pipeline('line')),
      parallel: () => Command.from(() => parallel(calls)),
    }[node.kind]();
    // A run may read a clock only inside a checkpoint.
    return wrapped(
      group,
      node.layers.filter((layer) => !isDurable || layer === 'Retry'),
    );
  }

  return { command: commandOf(stack), ids };
}

it.each([
  ['in memory', 25, stacksOf('charge'), { deviations: 2 }],
  ['in a run', 12, stacksOf('charge'), { deviations: 2 }],
  ['on a database', 8, stacksOf('charge', 'row', 'stored row'), { deviations: 1 }],
  ['on a database, in a run', 8, stacksOf('charge', 'stored row'), { deviations: 1 }],
])(
  'leaves all effects or none %s',
  async (name, runs, stacks, { deviations }) => {
    const [isDurable, hasRows] = [name.includes('run'), name.includes('database')];
    const statuses = new Set();
    const body = (stack) => async (sim) => {
      if (hasRows) await db.exec('delete from items; delete from cupric_idempotency');
      const charged = new Set();
      const bank = sim.faulty('bank', {
        charge: async (id) => charged.add(id),
        cancel: async (id) => charged.delete(id),
      });
      const transaction = hasRows && pgliteTransaction(sim.database(db));
      const { command, ids } = build(stack, { bank, transaction, isDurable });
      const { status } = await (isDurable
        ? sim.start(() => command, []).result()
        : sim.call(command, []));
      statuses.add(status);
      const rows = hasRows ? (await db.query('select id from items')).rows.map(({ id }) => id) : [];
      expect([...charged, ...rows].sort()).toEqual(status === 'success' ? ids.sort() : []);
    };
    await fc.assert(
      fc.asyncProperty(stacks, async (stack) => {
        await explore(body(stack), { deviations: Number(process.env.DEVIATIONS ?? deviations) });
      }),
      {
        seed: Number(process.env.SEED ?? 1),
        numRuns: Number(process.env.RUNS ?? runs),
        endOnFailure: true,
      },
    );
    expect([...statuses]).toEqual(expect.arrayContaining(['success', 'exception']));
  },
  3_600_000,
);
