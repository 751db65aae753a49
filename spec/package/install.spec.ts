import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { scratchProject } from '../support/scratch.js';
import { bin, check, root, run } from '../support/shell.js';

jest.setTimeout(600_000);

const PROGRAM = `
  class Halve extends Command {
    process(n) { return this.step(n % 2 ? failure('odd') : n / 2); }
  }
  console.log(JSON.stringify([4, 3].map((n) => new Halve().call(n).status)));
`;

async function expectItToRun({ dir, write }) {
  write({
    'main.mjs': `import { Command, failure } from 'cupric';${PROGRAM}`,
    'main.cjs': `const { Command, failure } = require('cupric');${PROGRAM}`,
  });
  for (const file of ['main.mjs', 'main.cjs']) {
    expect(await check('node', [file], dir)).toBe('["success","failure"]\n');
  }
}

describe('the packed package', () => {
  let project;
  beforeAll(async () => (project = await scratchProject()));
  afterAll(() => project.remove());

  it('installs alone, and runs from ESM and from CommonJS', async () => {
    const lock = JSON.parse(readFileSync(join(project.dir, 'package-lock.json'), 'utf8'));
    expect(Object.keys(lock.packages)).toEqual(['', 'node_modules/cupric']);
    await expectItToRun(project);
  });

  it('passes the smoke test', async () => {
    cpSync(join(__dirname, 'smoke.mjs'), join(project.dir, 'smoke.mjs'));
    expect(await check('node', ['smoke.mjs'], project.dir)).toBe('ok\n');
  });

  it('satisfies publint and are-the-types-wrong', async () => {
    expect(await check(bin('publint'), ['--strict', project.tarball])).toContain('All good');
    expect(await check(bin('attw'), [project.tarball])).toContain('No problems found');
  });

  it.each([
    ['its other build', "createRequire(import.meta.url)('cupric')"],
    ['a second copy', "await import('other')"],
  ])('works together with %s', async (_, load) => {
    cpSync(join(project.dir, 'node_modules/cupric'), join(project.dir, 'node_modules/other'), {
      recursive: true,
    });
    cpSync(join(__dirname, 'two-copies.mjs'), join(project.dir, 'two-copies.mjs'));
    project.write({
      'both.mjs': `
        import { createRequire } from 'node:module';
        import * as a from 'cupric';
        import together from './two-copies.mjs';
        const b = ${load};
        console.log(await together(a, b), await together(b, a));
      `,
    });
    expect(await check('node', ['both.mjs'], project.dir)).toBe('ok ok\n');
  });

  it('has each page that its README links to', () => {
    const installed = join(project.dir, 'node_modules/cupric');
    const readme = readFileSync(join(root, 'README.md'), 'utf8');
    const pages = [...readme.matchAll(/\]\((docs\/[^)#]+)/g)].map(([, page]) => page);
    expect(pages).toContain('docs/tutorial.md');
    expect(pages.filter((page) => !existsSync(join(installed, page)))).toEqual([]);
  });

  it("loads cupric/http without Node's slow modules", async () => {
    project.write({
      'lazy.cjs': `
        require('cupric/http');
        process.stdout.write(String(process.moduleLoadList.filter((name) => /^NativeModule (http|zlib)$/.test(name))));
      `,
    });
    expect(await check('node', ['lazy.cjs'], project.dir)).toBe('');
  });

  it.each([
    ['{ CommandError, failure, Result, success }', 5700],
    ['*', 6900],
  ])(
    'bundles %s of cupric/result for a browser in under %i bytes, gzipped',
    async (names, limit) => {
      project.write({ 'client.js': `export ${names} from 'cupric/result';` });
      const options = [
        '--bundle',
        '--minify',
        '--format=esm',
        '--platform=browser',
        '--log-level=error',
      ];
      const bundle = await check(bin('esbuild'), ['client.js', ...options], project.dir);
      expect(bundle).toContain('fromJSON');
      expect(gzipSync(bundle, { level: 9 }).length).toBeLessThan(limit);
    },
  );
});

// A source archive has no history to install from.
(existsSync(join(root, '.git')) ? it : it.skip)('installs from a git URL', async () => {
  const project = await scratchProject();
  try {
    await check('npm', ['uninstall', 'cupric'], project.dir);
    const url = `git+${pathToFileURL(root)}#${(await check('git', ['rev-parse', 'HEAD'])).trim()}`;
    expect(
      await run('npm', ['install', '--prefer-offline', '--no-audit', url], project.dir),
    ).toMatchObject({ code: 0 });
    await expectItToRun(project);
  } finally {
    project.remove();
  }
});
