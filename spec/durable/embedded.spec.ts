import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, root, run } from '../support/shell.js';
import { scratchProject } from '../support/scratch.js';
import { until, useWorld } from './support.js';

describe('the embedded engine', () => {
  const world = useWorld();

  it('serves one process, outlives a kill, and lets a closed process exit', async () => {
    // Longer than the path of a socket may be, and with what a kill during the first start leaves.
    const directory = join(world.dir, 'runs'.repeat(40));
    mkdirSync(join(directory, 'pglite.new'), { recursive: true });
    writeFileSync(join(directory, 'pglite.new/PG_VERSION'), '');

    const first = await world.spawn({ directory, killAt: 'after ship' });
    await expect(world.spawn({ directory })).rejects.toThrow(
      /another process is using it.\nThe embedded database serves one/,
    );
    await first.ask('start', 'waiting', ['message'], 'x');
    await first.ask('start', 'waiting', ['sleep', 3_600_000], 'y');
    await until(async () => (await first.ask('run', 'y', 'history')).length);
    first.ask('run', 'x', 'send', 'go', 7).catch(() => {});
    expect(await first.exited).toBe('SIGKILL');

    const second = await world.spawn({ directory });
    expect(await second.ask('result', 'x')).toEqual({ status: 'success', value: 7 });
    const ids = Array.from({ length: 20 }, (_, index) => `run ${index}`);
    await Promise.all(ids.map((id) => second.ask('start', 'single', [id], id)));
    const results = await Promise.all(ids.map((id) => second.ask('result', id)));
    expect(results).toEqual(ids.map((value) => ({ status: 'success', value })));
    await second.ask('close');
    expect([await second.exited, second.output()]).toEqual([0, '']);
    expect(readdirSync(directory)).toEqual(['pglite']);

    const third = await world.spawn({ directory });
    await third.ask('run', 'y', 'cancel');
    await expect(third.ask('result', 'y')).rejects.toThrow('The run was cancelled.');
    expect(world.labels().filter((label) => !ids.includes(label))).toEqual([
      'charge',
      'charge',
      'ship',
      'ship',
      'undo charge',
    ]);
  }, 180_000);

  it('warns where it stands in for a url that production lacks', async () => {
    const script = `
      const { Command } = require(${JSON.stringify(join(root, 'dist/index.cjs'))});
      require(${JSON.stringify(join(root, 'dist/durable.cjs'))})
        .durableCommands({ one: Command.from(() => 1) }, { url: undefined })
        .then((runs) => runs.close());`;
    const output = await check(process.execPath, ['--eval', script], world.dir, {
      NODE_ENV: 'production',
    });
    expect(output).toContain('has no url in production, so its runs are in the folder .cupric');
  }, 180_000);
});

describe('a project without the peers', () => {
  const script = (load: string) => `(async () => {
    const { Command } = ${load}('cupric');
    const { checkpoint, checkpointed, durableCommands } = ${load}('cupric/durable');
    const bank = checkpointed('bank', { charge: (cents) => cents });
    console.log((await Command.from(bank.charge).wrap(checkpoint).call(5)).value);
    await durableCommands({}).catch(({ name, message }) => console.log(name, message));
  })()`;

  it('refuses a release of DBOS that cannot keep two processes from one run', async () => {
    const project = await scratchProject({ link: ['pg'] });
    try {
      project.write({
        'node_modules/@dbos-inc/dbos-sdk/index.js': 'exports.DBOS = {};',
        'main.cjs': script('require'),
      });
      const { output } = await run(process.execPath, ['main.cjs'], project.dir);
      expect(output).toContain('expected @dbos-inc/dbos-sdk 5.2 or later');
    } finally {
      project.remove();
    }
  });

  it.each([
    [[], '@dbos-inc/dbos-sdk'],
    [['@dbos-inc/dbos-sdk', 'pg'], '@electric-sql/pglite-socket'],
  ])('with %j passes checkpoints through, and names %s', async (link, missing) => {
    const project = await scratchProject({ link });
    try {
      project.write({ 'esm.mjs': script('await import'), 'common.cjs': script('require') });
      for (const file of ['esm.mjs', 'common.cjs']) {
        expect(await run(process.execPath, [file], project.dir)).toEqual({
          code: 0,
          output:
            `5\nTypeError durableCommands() expected the package ${missing}, but it is not installed.\n` +
            'Run npm install @dbos-inc/dbos-sdk pg @electric-sql/pglite-socket\n',
        });
      }
      expect(readdirSync(project.dir)).not.toContain('.cupric');
    } finally {
      project.remove();
    }
  });
});
