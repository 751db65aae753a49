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

/** Runs that end in an exception, with their effects in order. `always` has one point for each form. */
const THROWING = [
  {
    name: 'takes back a charge whose answer is lost',
    command: 'charging',
    forms: ['this.step', 'a pipeline', 'a checkpointed step'],
    effects: ['reserve', 'charge', 'cancel charge', 'undo reserve'],
    message: 'no answer to charge',
    always: ['before cancel charge', 'after cancel charge', 'recorded cancel charge'],
  },
  {
    name: 'undoes only what follows a final step',
    command: 'shipping',
    forms: ['this.step', 'a pipeline', 'a checkpointed group'],
    effects: ['reserve', 'ship', 'bill', 'mail', 'undo bill'],
    message: 'no answer to mail',
    always: ['recorded ship', 'after mail', 'before bill'],
  },
];

/** By default: one fixed point for each form, and one more case by chance. */
function casesOf({ forms, effects, always }: (typeof THROWING)[number]) {
  const all = forms.flatMap((form) => pointsOf(effects).map((point) => ({ form, point })));
  if (process.env.KILLS === 'all') return all;
  const fixed = forms.map((form, index) => ({ form, point: always[index] }));
  return [...fixed, ...fc.sample(fc.constantFrom(...all), { seed, numRuns: 1, unbiased: true })];
}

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

  describe.each(THROWING)('$name', (run) => {
    it.each(casesOf(run))('in $form, killed $point', async ({ form, point }) => {
      const [victim, successor] = await Promise.all([db.spawn({ killAt: point }), db.spawn()]);
      victim.ask('start', run.command, [form], 'run').catch(() => {});
      expect(await victim.exited).toBe('SIGKILL');

      await expect(successor.ask('result', 'run')).rejects.toMatchObject({
        name: 'RangeError',
        message: run.message,
      });

      // An effect that is repeated has the key that it had.
      const byKey = new Map(db.world.effects().map(({ key, label }) => [key, label]));
      expect([...byKey.values()]).toEqual(run.effects);

      // Only what was in flight is repeated. An inner checkpoint is, until the one around it ends.
      const isInner =
        form.includes('checkpointed') && ['recorded charge', 'recorded ship'].includes(point);
      const isRepeated = (label: string) =>
        point === `after ${label}` || (isInner && point === `recorded ${label}`);
      expect(db.world.labels()).toEqual(
        run.effects.flatMap((label) => (isRepeated(label) ? [label, label] : [label])),
      );
      expect((victim.output() + successor.output()).match(/Warning: .*/g)).toEqual([
        `Warning: The durable run "run" threw: ${run.message}`,
      ]);
    });
  });
});
