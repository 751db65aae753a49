import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import config from '../jest.config.js';
import { runsMongodb, startMongodb } from './support/mongodb.js';
import { runsPostgres, startPostgres } from './support/postgres.js';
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
    transform: { '\\.ts$': config.transform['\\.ts$'] },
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

/** A sample that reads one of these variables gets a server of its own. */
const SERVERS = [
  { variable: 'REDIS_URL', runs: runsRedis, start: startRedis },
  { variable: 'DATABASE_URL', runs: runsPostgres, start: startPostgres },
  { variable: 'MONGODB_URL', runs: runsMongodb, start: startMongodb },
];

const runnable = samples
  .map(({ path, code }) => [path, SERVERS.find(({ variable }) => code.includes(variable))] as const)
  .filter(([path, needs]) => !needs || needs.runs(path));

function runSample(path: string, env: object) {
  if (path.endsWith('.spec.ts'))
    return run(bin('jest'), ['--config', 'jest.config.json', path], dir, env);
  if (path.endsWith('.test.ts')) return run(bin('vitest'), ['run', '--root', '.', path], dir, env);
  // A server never ends by itself.
  const untilPrinted = ['--import', 'data:text/javascript,console.log=()=>process.exit()'];
  const args = ['--import=tsx', ...(path.endsWith('serve.ts') ? untilPrinted : []), path];
  return run(process.execPath, args, dir, { ...env, PORT: '0' });
}

it.each(runnable)('runs %s', async (path, needs) => {
  const server = await needs?.start();
  const { code, output } = await runSample(path, needs ? { [needs.variable]: server.url } : {});
  await server?.stop();
  expect(code === 0 ? '' : output).toBe('');
});

if (chosen.includes('README.md')) {
  it('prints the timeline that the README shows', async () => {
    const sample = readFileSync(join(dir, 'README/order.spec.ts'), 'utf8');
    writeFileSync(join(dir, 'README/plain.spec.ts'), sample.replace('it.failing', 'it'));
    const { output } = await runSample('README/plain.spec.ts', {});
    const [, shown] = /^```text\n(.*?)^```$/ms.exec(readFileSync(join(root, 'README.md'), 'utf8'));
    for (const line of shown.split('\n')) expect(output).toContain(line.trim());
  });
}

const proseOf = (path: string) => readFileSync(path, 'utf8').replace(/^```.*?^```$/gms, '');

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (path: string) =>
  [...proseOf(path).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function linksOf(page: string) {
  const links = proseOf(join(root, page)).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g);
  return [...links].map(([link, file, anchor]) => ({
    link,
    anchor,
    path: file ? join(root, dirname(page), file) : join(root, page),
  }));
}

it.each(chosen)('has no broken link or anchor in %s', (page) => {
  const works = ({ path, anchor }) =>
    existsSync(path) && (!anchor || anchorsOf(path).includes(anchor));
  expect(
    linksOf(page)
      .filter((link) => !works(link))
      .map(({ link }) => link),
  ).toEqual([]);
});

it('lists every page in the README', () => {
  const listed = linksOf('README.md').map(({ path }) => path);
  const others = pages.filter((page) => page !== 'README.md');
  expect(others.filter((page) => !listed.includes(join(root, page)))).toEqual([]);
});

it('has no example of more than 25 lines in the guide', () => {
  const isLong = (block: string) => block.split('\n').length - 2 > 25;
  const blocksOf = (page: string) =>
    readFileSync(join(root, page), 'utf8').match(/^```ts.*?^```$/gms);
  const guide = pages.filter((page) => page.startsWith('docs/guide/'));
  expect(guide.flatMap(blocksOf).filter(isLong)).toEqual([]);
});
