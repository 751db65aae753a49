// The packed package in each test runner, with no flag of Node's.

import { join } from 'node:path';
import { scratchProject } from '../support/scratch.js';
import { bin, run } from '../support/shell.js';

/** `fakeTimers` is the runner's own way to turn those on. */
const specs = (fakeTimers: string) => `
  const saga = (work) => async (sim) => {
    let cents = 0;
    const bank = sim.faulty('bank', { async charge() { cents = 5; }, async cancel() { cents = 0; } });
    const { status } = await sim.call(Command.from(work), [bank]);
    assert.equal(cents, status === 'success' ? 5 : 0);
  };

  it('passes a sound saga that waits a day', async () => {
    const { schedules } = await explore(saga(async function (bank) {
      await this.step(() => bank.charge(), { undo: bank.cancel, undoIfUnknown: bank.cancel });
      await this.step(() => timers.setTimeout(86400000));
    }));
    assert.ok(schedules > 5);
  });

  it('finds a lost answer, with its line', () =>
    assert.rejects(explore(saga((bank) => bank.charge())), /its answer is lost +\\S*saga.test.[cm]js:\\d+/));

  it('finds a dropped promise, of which the runner hears nothing', () =>
    assert.rejects(explore(saga((bank) => void bank.charge()), { kinds: ['fails'] }), /A promise was dropped/));

  it('crashes a durable run', () =>
    assert.rejects(explore(async (sim) => {
      let charges = 0;
      const bank = checkpointed('bank', sim.faulty('bank', { async charge() { charges++; } }));
      await sim.start(() => Command.from(() => bank.charge()), []).result();
      assert.ok(charges < 2);
    }), /the process dies/));

  it('says what to do about fake timers', async () => {
    ${fakeTimers};
    await assert.rejects(explore(() => {}), /fake ones are on/);
  });
`;

const IMPORTS = [
  ['assert', 'node:assert'],
  ['timers', 'node:timers/promises'],
  ['{ Command }', 'cupric'],
  ['{ checkpointed }', 'cupric/durable'],
  ['{ explore }', 'cupric/explore'],
];
const imports = IMPORTS.map(([names, from]) => `import ${names} from '${from}';`).join('\n');
const requires = IMPORTS.map(([names, from]) => `const ${names} = require('${from}');`).join('\n');

let project;
beforeAll(async () => {
  project = await scratchProject({ link: ['vitest'] });
  project.write({
    'jest/jest.config.json': { transform: {}, testMatch: ['**/*.test.cjs'] },
    'jest/saga.test.cjs': requires + specs('jest.useFakeTimers()'),
    'vitest/saga.test.mjs': `import { it, vi } from 'vitest';${imports}${specs('vi.useFakeTimers()')}`,
    'node/saga.test.mjs': `import { after, it, mock } from 'node:test';${imports}
      after(() => mock.timers.reset());${specs('mock.timers.enable()')}`,
  });
}, 180_000);
afterAll(() => project.remove());

it.each([
  ['jest', bin('jest'), [], /Tests: +5 passed/],
  ['vitest', bin('vitest'), ['run', '--root', '.'], /Tests +5 passed/],
  ['node', process.execPath, ['--test', '--test-reporter=tap'], /# pass 5/],
])('works in %s', async (folder, program, args, passed) => {
  const env = { CI: '1', NO_COLOR: '1', NODE_OPTIONS: '' };
  const { code, output } = await run(program, args, join(project.dir, folder), env);
  expect([code, output]).toEqual([0, expect.stringMatching(passed)]);
});
