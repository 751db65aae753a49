// Random trees of effects on a real database, against a ledger of what should stand.
// To run it longer: SEED=2 RUNS=20000 npm run jest -- databases/model

import { PGlite } from '@electric-sql/pglite';
import Sqlite from 'better-sqlite3';
import { RollbackError } from 'cupric';
import { Idempotent, pgliteTransaction, sqliteTransaction } from 'cupric/databases';
import fc from 'fast-check';
import { perform, Planned } from './model/perform.js';
import { rareTrees, trees } from './model/trees.js';

const DATABASES = [
  {
    name: 'SQLite',
    runs: 1500,
    aborts: false,
    async open() {
      const db = new Sqlite(':memory:');
      return {
        db,
        transaction: (options) => sqliteTransaction(db, options),
        async query(client, sql: string) {
          const statement = client.prepare(sql);
          return statement.reader ? statement.all() : void statement.run();
        },
      };
    },
  },
  {
    name: 'PGlite',
    runs: 200,
    aborts: true,
    async open() {
      const db = await PGlite.create();
      return {
        db,
        transaction: (options) => pgliteTransaction(db, options),
        query: async (client, sql: string) => (await client.query(sql)).rows,
      };
    },
  },
];

type Outcome = Awaited<ReturnType<typeof perform>>;

const ABORTED = /current transaction is aborted|PostgreSQL had aborted it/;
const PREVENTED = /was rolled back, since a guarded undo/;

/** Whether a fault of the tree accounts for the exception. Any other would mean an unsound tree. */
function isExplained(exception, { faults, failedUndos }: Outcome) {
  if (exception instanceof Planned) return true;
  if (exception instanceof RollbackError) return failedUndos.size > 0;
  if (['AbortError', 'TimeoutError'].includes(exception.name)) return faults.length > 0;
  if (PREVENTED.test(exception.message) && failedUndos.size > 0) return true;
  const isOfStatement =
    /missing/.test(exception.message) ||
    ABORTED.test(exception.message) ||
    PREVENTED.test(exception.message);
  return isOfStatement && faults.includes('bad statement');
}

function check(outcome: Outcome) {
  const { status, isLoud, standing, unbalanced, ledger, faults, failedUndos } = outcome;
  expect(outcome.exceptions.filter((one) => !isExplained(one, outcome))).toEqual([]);
  if (faults.length === 0) expect(status).toBe('success');

  // Only an effect whose own undo has failed may be wrong, and only if somebody was told.
  const checked = (ids: number[]) => ids.filter((id) => !(isLoud && failedUndos.has(id)));
  const expected = checked(ledger.standing());
  expect(checked(standing)).toEqual(expected);
  expect(expected).toEqual([...new Set(expected)]);
  expect(checked(unbalanced)).toEqual([]);
}

/** The kinds of case that an outcome has tested. */
function* casesIn({ status, isLoud, ledger, faults, exceptions }: Outcome) {
  yield* [status, ...faults];
  if (isLoud) yield 'a failed undo is reported';
  for (const { name, message } of exceptions) {
    if (name === 'TimeoutError') yield 'a timeout';
    if (PREVENTED.test(message)) yield 'a failed undo prevents a commit';
    if (ABORTED.test(message)) yield 'an aborted transaction';
  }
  const standing = ledger.standing();
  for (const entry of ledger.entries) {
    const { effect, call, keptBy } = entry;
    const by = ledger.takenBackBy(entry);
    const isFinal = keptBy?.kind === 'steps';
    if (!by && isFinal && keptBy.hasFailed) yield 'a final step keeps an effect';
    if (!by) continue;
    if (isFinal && call.chain.indexOf(by) > call.chain.indexOf(keptBy))
      yield 'a final step is rolled back';
    if (by.kind === 'parallel') yield 'parallel undoes a branch';
    if (!standing.includes(effect.id)) continue;
    yield `a repeated ${effect.kind}`;
    const retry = by.chain.find(({ kind }) => kind === 'Retry' || kind === 'own retry');
    yield `${retry.kind} ${retry.chain.some((one) => one.isTransaction) ? 'inside' : 'outside'} a transaction`;
  }
}

/** What the few trees on PGlite must reach. Only it aborts a transaction. */
const POSTGRES_CASES = [
  'success',
  'failure',
  'exception',
  'an aborted transaction',
  'Retry inside a transaction',
  'own retry inside a transaction',
];

const CASES = [
  ...['success', 'failure', 'exception'],
  ...['fails', 'throws', 'bad statement', 'lost', 'slow', 'cancels', 'a timeout'],
  'a failed undo is reported',
  'a failed undo prevents a commit',
  'a final step keeps an effect',
  'a final step is rolled back',
  'parallel undoes a branch',
  'a repeated row with a guarded undo',
  'a repeated row with an unguarded undo',
  'a repeated row with no undo',
  'a repeated charge with an undo',
  'a repeated charge with a compensation',
  'a repeated stored row with an undo',
  'a repeated stored row with no undo',
  'a repeated stored charge with an undo',
  'Retry inside a transaction',
  'Retry outside a transaction',
  'own retry inside a transaction',
  'own retry outside a transaction',
];

describe.each(DATABASES)('random trees on $name', ({ runs, aborts, open }) => {
  const numRuns = Number(process.env.RUNS ?? runs);
  let database;
  let warn;

  beforeAll(async () => {
    database = await open();
    await database.db.exec('create table items (id int); create table moves (id int, amount int)');
    await new Idempotent(database.transaction({})).install();
    // The only timers are those of `Timeout`, and a slow effect makes the next one fire.
    jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] });
    warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  });
  afterAll(async () => {
    jest.useRealTimers();
    jest.restoreAllMocks();
    await database.db.close();
  });

  it(
    'leave each effect that should stand exactly once, and no other',
    async () => {
      const reached = new Set<string>();
      await fc.assert(
        fc.asyncProperty(trees(aborts), async (tree) => {
          warn.mockClear();
          const outcome = await perform(tree, database);
          check(outcome);
          // The trees are sound, so none may be called unsound.
          expect(warn.mock.calls.filter(([{ code }]) => code === 'CUPRIC_UNSOUND')).toEqual([]);
          for (const one of casesIn(outcome)) reached.add(one);
        }),
        { seed: Number(process.env.SEED ?? 1), numRuns, examples: rareTrees.map((tree) => [tree]) },
      );
      const cases = aborts ? POSTGRES_CASES : CASES;
      expect(cases.filter((one) => !reached.has(one))).toEqual([]);
    },
    60_000 + numRuns * 200,
  );
});
