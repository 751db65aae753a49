// Runs the packed package in the real runners: the specs beside this one, and what only a project shows.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { scratchProject } from '../support/scratch.js';
import { bin, run } from '../support/shell.js';

const SHARED = ['matchers', 'messages', 'equality', 'doubles'].map((name) => `${name}.spec`);
const GLOBALS = '{ afterEach, describe, expect, it }';

/** `load` gives a module, again after a reset. `mocks` is the runner's `jest` or `vi`. */
const lifecycle = (entry: string) => `
  it('knows the results, errors and calls of a copy loaded after a reset', async () => {
    const [old, toolkit] = [await load('cupric'), await load('${entry}')];
    const spy = toolkit.spyOnCommand(old.Command);
    mocks.resetModules();
    const fresh = await load('cupric');
    expect(fresh.success).not.toBe(old.success);

    const timedOut = (copy, data = { ms: 1 }) => copy.failure(new copy.TimedOut(data));
    expect(timedOut(fresh)).toBeFailingResult({ error: old.TimedOut });
    expect(timedOut(fresh)).toBeFailingResult({ error: timedOut(old).error });
    expect(timedOut(fresh)).toStrictEqual(timedOut(old));
    expect(timedOut(fresh)).not.toEqual(timedOut(old, { ms: 2 }));
    expect(timedOut(fresh)).toEqual(timedOut(old, { ms: 1, extra: undefined }));
    expect(timedOut(fresh)).not.toStrictEqual(timedOut(old, { ms: 1, extra: undefined }));
    expect(new fresh.ResultList([])).toStrictEqual(new old.ResultList([]));
    expect(() => expect(new fresh.NullOperation()).toBeResult()).toThrow('has not been called');

    await load('${entry}');
    expect(new fresh.IdentityCommand().call(1)).toStrictEqual(old.success(1));
    expect(spy.calls).toEqual([{ args: [1], result: expect.toBePassingResult({ value: 1 }) }]);
    spy.restore();
  });

  it('works under fake timers', async () => {
    const { spyOnCommand, stubCommand } = await load('${entry}');
    mocks.useFakeTimers();
    const stub = stubCommand(() => new Promise((resolve) => setTimeout(resolve, 86400000, 'late')));
    const spy = spyOnCommand(stub);
    const pending = stub.call();
    expect(spy.calls).toEqual([{ args: [], result: undefined }]);
    await mocks.advanceTimersByTimeAsync(86400000);
    await expect(pending).resolves.toBePassingResult({ value: 'late' });
    expect(spy.calls).toEqual([{ args: [], result: expect.toBePassingResult() }]);
    mocks.useRealTimers();
  });
`;

const failing = `
  import { Command, failure, success, TimedOut } from 'cupric';
  const crash = Object.assign(Command.from(() => null.name), { catchExceptions: true });
  it('crashes', () => expect(crash.call()).toBePassingResult());
  it('differs', () => expect([failure(new TimedOut({ ms: 1 }))]).toEqual([success(1)]));
`;

type Project = Awaited<ReturnType<typeof scratchProject>>;
let project: Project;

beforeAll(async () => {
  project = await scratchProject({ link: ['fast-check', 'vitest'] });
}, 180_000);
afterAll(() => project.remove());

/** Writes the shared specs into a folder of the project, as JavaScript. */
function writeSpecs(folder: string, format: 'cjs' | 'esm', entry: string, prelude = '') {
  project.write({ [`${folder}/package.json`]: { type: format === 'esm' ? 'module' : 'commonjs' } });
  const source = (name: string) => readFileSync(join(__dirname, `${name}.ts`), 'utf8');
  const sources = [
    ...[...SHARED, 'support'].map((name) => [name, source(name)]),
    ['failing.test', failing],
  ];
  for (const [name, text] of sources) {
    const code = prelude + text.replaceAll('cupric/jest', entry);
    const options = { loader: 'ts', format, target: 'node20' } as const;
    project.write({ [`${folder}/${name}.js`]: transformSync(code, options).code });
  }
}

/** Runs a folder, in which only the two tests of failing.test.js may fail, and gives what was printed. */
async function runFolder(folder: string, runner: string, args: string[]) {
  const dir = join(project.dir, folder);
  const env = { CI: '1', NODE_OPTIONS: '--experimental-vm-modules' };
  const { output } = await run(bin(runner), [...args, '--outputFile=report.json'], dir, env);
  const { testResults } = JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8'));
  const failed = testResults.filter(({ status }) => status !== 'passed');
  expect(failed.length === 1 ? '' : output).toBe('');
  expect(testResults).toHaveLength(SHARED.length + 2);
  expect(failed[0].assertionResults.map(({ status }) => status)).toEqual(['failed', 'failed']);

  expect(output).toContain('Expected a success, but received a failure.');
  expect(output).toMatch(/^ {4,}cause: TypeError from \S*failing\.test\.js:\d+$/m);
  // The runner still points at the assertion.
  expect(output).toMatch(/(> +\d+ \|.*toBePassingResult.*|toBePassingResult.*\n.*\^)/);
  return output;
}

it.each([
  ['cjs', true],
  ['cjs', false],
  ['esm', true],
  ['esm', false],
] as const)(
  'passes in Jest as %s, with injectGlobals %s',
  async (format, injectGlobals) => {
    const folder = `jest-${format}-${injectGlobals}`;
    writeSpecs(
      folder,
      format,
      'cupric/jest',
      injectGlobals ? '' : `import ${GLOBALS} from '@jest/globals';`,
    );
    const prelude =
      format === 'esm'
        ? "import { expect, it, jest as mocks } from '@jest/globals'; const load = (name) => import(name);"
        : "const { expect, it, jest: mocks } = require('@jest/globals'); const load = (name) => require(name);";
    project.write({
      [`${folder}/lifecycle.spec.js`]: prelude + lifecycle('cupric/jest'),
      [`${folder}/jest.config.json`]: {
        setupFilesAfterEnv: ['cupric/jest'],
        transform: {},
        injectGlobals,
      },
    });
    await runFolder(folder, 'jest', ['--runInBand', '--ci', '--json']);
  },
  180_000,
);

it('passes in Vitest', async () => {
  writeSpecs('vitest', 'esm', 'cupric/vitest', `import ${GLOBALS} from 'vitest';`);
  // Vitest never reloads a package, so the CommonJS build plays the second copy.
  const prelude = `
    import { createRequire } from 'node:module';
    import { expect, it, vi as mocks } from 'vitest';
    let loads = 0;
    const load = (name) => (name === 'cupric' && loads++ ? createRequire(import.meta.url)(name) : import(name));
  `;
  project.write({
    'vitest/lifecycle.spec.js': prelude + lifecycle('cupric/vitest'),
    'vitest/vitest.config.js':
      "export default { test: { setupFiles: ['cupric/vitest'], maxWorkers: 1 } };",
  });
  await runFolder('vitest', 'vitest', ['run', '--reporter=default', '--reporter=json']);
}, 180_000);
