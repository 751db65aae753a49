// Kills a process at one point of an order, and has another finish the run.
// A sample of the points runs by default. KILLS=all runs every one, and SEED chooses another sample.

import { Idempotent, pgTransaction } from 'cupric/databases';
import fc from 'fast-check';
import { describeWithPostgres } from '../support/postgres.js';
import { useDatabase } from './support.js';

/** The effects in the order in which they begin. Those of one group run side by side. */
const GROUPS = [
  ['reserve'],
  ['charge'],
  ['pick'],
  ['pack'],
  ['left', 'right'],
  ['a', 'b', 'c'],
  ['decide'],
];
const FORWARD = GROUPS.flat();
const UNDONE = FORWARD.slice(0, -1).map((label) => `undo ${label}`);

const pointsOf = (labels: string[]) =>
  labels.flatMap((label) =>
    ['before', ...(label.endsWith('row') ? ['uncommitted'] : []), 'after', 'recorded'].map(
      (moment) => `${moment} ${label}`,
    ),
  );

const ALL = [
  ...pointsOf([...FORWARD, 'row']).map((point) => ({ point, isRefused: false })),
  ...pointsOf([...FORWARD, 'row', ...UNDONE, 'undo row']).map((point) => ({
    point,
    isRefused: true,
  })),
];

const seed = Number(process.env.SEED ?? 1);
const [sample] = fc.sample(fc.shuffledSubarray(ALL, { minLength: 10, maxLength: 10 }), {
  seed,
  numRuns: 1,
});
const ALWAYS = ['after row', 'after undo charge'].map((point) => ({ point, isRefused: true }));
const cases = (process.env.KILLS === 'all' ? ALL : [...ALWAYS, ...sample]).map((each, index) => ({
  ...each,
  by: index % 2 ? 'a running process' : 'a new process',
}));

describeWithPostgres('a run whose process is killed', () => {
  const db = useDatabase();

  beforeAll(async () => {
    await db.rows('create table writes (test text, label text)');
    await new Idempotent(pgTransaction(db.pool)).install();
  });

  it.each(cases)(
    '$point (refused: $isRefused) is finished by $by',
    async ({ point, isRefused, by }) => {
      const [victim, standby] = await Promise.all([
        db.spawn({ killAt: point }),
        by === 'a running process' ? db.spawn() : undefined,
      ]);
      victim.ask('start', 'order', [isRefused], 'order').catch(() => {});
      expect(await victim.exited).toBe('SIGKILL');

      const successor = standby ?? (await db.spawn());
      expect(await successor.ask('result', 'order')).toMatchObject(
        isRefused
          ? { status: 'failure', error: { type: 'order.refused' } }
          : { status: 'success', value: ['charge', 'pack', 'left', 'right', 'a', 'b', 'c'] },
      );

      // Each effect has one key, and no two share one.
      const effects = db.world.effects();
      const distinct = [...new Map(effects.map(({ key, label }) => [key, label])).values()];
      expect(distinct.toSorted()).toEqual([...FORWARD, ...(isRefused ? UNDONE : [])].toSorted());
      expect(distinct.slice(0, 4)).toEqual(FORWARD.slice(0, 4));
      if (isRefused) {
        const undone = distinct.slice(FORWARD.length).map((label) => label.slice('undo '.length));
        expect(undone.slice(0, 3).toSorted()).toEqual(['a', 'b', 'c']);
        expect(undone.slice(5)).toEqual(['pack', 'pick', 'charge', 'reserve']);
      }

      // Only what was in flight is repeated: the effect itself, or one beside it.
      const [, moment, label] = /^(\w+) (.+)$/.exec(point)!;
      const repeated = db.world.labels().filter((each, index, all) => all.indexOf(each) !== index);
      const beside = GROUPS.find((group) => group.includes(label))?.filter(
        (each) => each !== label,
      );
      expect(repeated.filter((each) => !beside?.includes(each))).toEqual(
        moment === 'after' && !label.endsWith('row') ? [label] : [],
      );

      const writes = await db.rows(
        'select label from writes where test = $1 order by 1',
        db.world.dir,
      );
      expect(writes.map((row) => row.label)).toEqual(isRefused ? ['row', 'undo row'] : ['row']);
      expect(successor.output()).toBe('');
    },
  );
});
