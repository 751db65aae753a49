import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runsRedis, startRedis } from './support/redis.js';
import { pages, samplesOf } from './support/samples.js';
import { bin, root, run } from './support/shell.js';

// The samples import the built package by its name. PAGE=steps checks one page.
const chosen = pages.filter((page) => page.includes(process.env.PAGE ?? ''));
const samples = chosen.flatMap(samplesOf);
const dir = join(root, 'spec/.samples');

beforeAll(() => {
  rmSync(dir, { recursive: true, force: true });
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: ['node', 'jest'],
    skipLibCheck: true,
    experimentalDecorators: true,
    noEmit: true,
  };
  const jest = {
    testMatch: ['<rootDir>/**/*.spec.ts'],
    transform: {
      '\\.ts$': [
        'ts-jest',
        {
          tsconfig: {
            target: 'es2022',
            module: 'commonjs',
            moduleResolution: 'bundler',
            isolatedModules: true,
          },
        },
      ],
    },
    moduleNameMapper: { '^(\\.{1,2}/.+)\\.js$': ['$1.js', '$1'] },
  };
  for (const { path, code } of [
    ...samples,
    { path: 'tsconfig.json', code: JSON.stringify({ compilerOptions }) },
    { path: 'jest.config.json', code: JSON.stringify(jest) },
  ]) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), code);
  }
});

it('compiles every sample', async () => {
  expect(await run(bin('tsc'), [], dir)).toEqual({ code: 0, output: '' });
}, 180_000);

// A sample that reads REDIS_URL gets a server of its own.
const runnable = samples
  .map(({ path, code }) => [path, code.includes('REDIS_URL')] as const)
  .filter(([path, needsRedis]) => !needsRedis || runsRedis(path));

it.each(runnable)('runs %s', async (path, needsRedis) => {
  const redis = needsRedis ? await startRedis() : undefined;
  const env = { REDIS_URL: redis?.url };
  const { code, output } = path.endsWith('.spec.ts')
    ? await run(bin('jest'), ['--config', 'jest.config.json', path], dir, env)
    : await run(process.execPath, ['--import=tsx', path], dir, env);
  await redis?.stop();
  expect(code === 0 ? '' : output).toBe('');
});

it.each(chosen)('has no broken link in %s', (page) => {
  const text = readFileSync(join(root, page), 'utf8').replace(/^```.*?^```$/gms, '');
  const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
});
