// What one run of the real `eslint --fix` does to a chain of commands in several files.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchProject } from '../support/scratch.js';
import { bin, run } from '../support/shell.js';

const CONFIG = `import cupric from 'cupric/eslint';
import tseslint from 'typescript-eslint';
export default [tseslint.configs.base, cupric.configs.recommended, {
  languageOptions: { parserOptions: { projectService: true } },
}];`;

const leaf = (parent: string) => `import { Command, CommandError } from 'cupric';
export class Late extends CommandError.define('late', 'it is too late') {}
export class Leaf extends ${parent} {
  process(): number { return this.fail(new Late()); }
}
`;

const caller = (name: string, inner: string, parent: string) => `import { Command } from 'cupric';
import { ${inner} } from './${inner.toLowerCase()}.js';
export class ${name} extends ${parent} {
  async process() { return this.step(() => new ${inner}().call()); }
}
`;

/** `Top` calls `Middle`, which calls `Leaf`, whose new error nothing declares yet. */
const chain = (parentOver: (inner?: string) => string) => ({
  'src/leaf.ts': leaf(parentOver()),
  'src/middle.ts': caller('Middle', 'Leaf', parentOver('Leaf')),
  'src/top.ts': caller('Top', 'Middle', parentOver('Middle')),
  'src/controller.ts': 'export {};',
});
const PLAIN = chain(() => 'Command');
const SPREAD = chain(
  (inner) => `Command.define({ errors: [${inner ? `...${inner}.errors` : ''}] })`,
);
const CALLERS_FIRST = ['src/top.ts', 'src/middle.ts', 'src/leaf.ts'];

let project: Awaited<ReturnType<typeof scratchProject>>;

beforeAll(async () => {
  project = await scratchProject({ link: ['typescript', 'typescript-eslint'] });
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    skipLibCheck: true,
    types: [],
    outDir: 'out',
    rootDir: 'src',
  };
  project.write({
    'eslint.config.js': CONFIG,
    'tsconfig.json': { compilerOptions, include: ['src'] },
  });
}, 600_000);
afterAll(() => project?.remove());

/** The exit code, and the file that each report blames. */
async function fix(files = CALLERS_FIRST) {
  // ESLint lints each file as its read ends. With one thread, that is in the order given.
  const env = { UV_THREADPOOL_SIZE: '1' };
  const { code, output } = await run(bin('eslint'), ['--fix', ...files], project.dir, env);
  return [code, ...[...output.matchAll(/(\S+) did not compile/g)].map(([, name]) => name)];
}

async function expectToCompileAndLoad() {
  expect(await run(bin('tsc'), [], project.dir)).toEqual({ code: 0, output: '' });
  expect(await run(process.execPath, ['out/top.js'], project.dir)).toEqual({ code: 0, output: '' });
}

it.each([
  ['plain commands', PLAIN, 'Command<Late>'],
  ['defined commands without spreads', chain(() => 'Command.define()'), '[...Middle.errors]'],
])(
  'fails until it has mended every level of %s',
  async (_, files, mended) => {
    project.write(files);
    expect(await fix()).toEqual([1, 'src/middle.ts']);
    expect(await fix()).toEqual([1, 'src/top.ts']);
    expect(await fix()).toEqual([0]);
    expect(readFileSync(join(project.dir, 'src/top.ts'), 'utf8')).toContain(mended);
    await expectToCompileAndLoad();
  },
  300_000,
);

it('mends every level at once if the leaf comes first, and still asks for another run', async () => {
  project.write(PLAIN);
  expect(await fix([...CALLERS_FIRST].reverse())).toEqual([1, 'src/middle.ts', 'src/top.ts']);
  await expectToCompileAndLoad();
}, 300_000);

it('needs one run and one edit where the errors are spread', async () => {
  project.write(SPREAD);
  expect(await fix()).toEqual([0]);
  expect(readFileSync(join(project.dir, 'src/top.ts'), 'utf8')).toBe(SPREAD['src/top.ts']);
  await expectToCompileAndLoad();
}, 300_000);

it('fails once for a distant file that it cannot mend, and does not lint', async () => {
  const controller = `import type { ErrorOf } from 'cupric';
import type { Top } from './top.js';
export const handle = (error: ErrorOf<Top>): never => error;`;
  project.write({ ...SPREAD, 'src/controller.ts': controller });
  expect(await fix()).toEqual([1, 'src/controller.ts']);
  expect(await fix()).toEqual([0]);
}, 300_000);
