// The packed plugin, under real ESLint, in projects outside the checkout.

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchProject } from '../support/scratch.js';
import { root, run } from '../support/shell.js';

const IMPORTS = {
  module: `import cupric from 'cupric/eslint';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
export default`,
  commonjs: `const cupric = require('cupric/eslint');
const { defineConfig } = require('eslint/config');
const tseslint = require('typescript-eslint');
module.exports =`,
};
const TYPED = '{ languageOptions: { parserOptions: { projectService: true } } }';

const FILES = {
  'tsconfig.json': {
    compilerOptions: {
      strict: true,
      target: 'es2022',
      module: 'nodenext',
      skipLibCheck: true,
      noUnusedLocals: true,
      noEmit: true,
    },
    include: ['src'],
  },
  'src/errors.ts': `import { CommandError } from 'cupric';
export class Declined extends CommandError.define('declined', 'the card was declined') {}
`,
  'src/charge.ts': `import { Command, failure } from 'cupric';
import { Declined } from './errors.js';
export const charge = Command.from(async (cents: number) => (cents > 9 ? failure(new Declined()) : cents));
`,
  'src/pay.ts': `import { Command } from 'cupric';
import { charge } from './charge.js';
export class Pay extends Command {
  async process() {
    return this.step(() => charge.call(1));
  }
}
`,
  'src/careless.ts': `import { Command, Operation } from 'cupric';
import { charge } from './charge.js';
export class Careless extends Command<unknown> {
  async process(text: string) {
    await charge.call(1);
    this.step(() => charge.call(2));
    Operation.from(() => 1).call();
    return text ? JSON.parse(text) : charge.call(3);
  }
}
`,
  // A second copy of Cupric, and types of the project's own under Cupric's names.
  'src/others.ts': `import { Operation, success } from 'second-copy';
interface Success { status: 'success'; unwrap(): void }
declare function own(): Success;
own();
success();
Operation.from(() => 1).call();
`,
};

describe.each([
  { eslint: '9', typescript: '5.4', type: 'commonjs' as const },
  { eslint: '10', typescript: '6.0', type: 'module' as const },
])('ESLint $eslint with TypeScript $typescript, in $type', ({ eslint, typescript, type }) => {
  let project: Awaited<ReturnType<typeof scratchProject>>;
  const exec = (name: string, ...args: string[]) =>
    run(join(project.dir, 'node_modules/.bin', name), args, project.dir);
  const config = (...more: string[]) =>
    `${IMPORTS[type]} defineConfig(${['tseslint.configs.base', 'cupric.configs.recommended', ...more]});`;

  beforeAll(async () => {
    const install = [`eslint@${eslint}`, `typescript@${typescript}`, 'typescript-eslint@8.74.0'];
    project = await scratchProject({ install, type });
    const modules = join(project.dir, 'node_modules');
    cpSync(join(modules, 'cupric'), join(modules, 'second-copy'), { recursive: true });
    // TypeScript takes two packages of the same name and version for one.
    const manifest = JSON.parse(readFileSync(join(modules, 'cupric/package.json'), 'utf8'));
    project.write({
      ...FILES,
      'node_modules/second-copy/package.json': { ...manifest, version: '0.0.0' },
      'eslint.config.js': config(TYPED),
      'untyped.config.js': config(),
    });
  }, 600_000);
  afterAll(() => project?.remove());

  it('reports with each rule, and its fix compiles', async () => {
    const reports = async (...args: string[]) => {
      const { output } = await exec('eslint', 'src', '--format', 'json', ...args);
      const files: { filePath: string; messages: { line: number; ruleId: string }[] }[] =
        JSON.parse(output);
      return files.flatMap(({ filePath, messages }) =>
        messages.map(({ line, ruleId }) => `${filePath.split('/').at(-1)}:${line} ${ruleId}`),
      );
    };
    const unfixable = [
      'careless.ts:5 cupric/no-ignored-result',
      'careless.ts:6 cupric/await-step',
      'careless.ts:7 cupric/no-ignored-result',
      'careless.ts:8 cupric/no-hidden-failure',
      'others.ts:5 cupric/no-ignored-result',
      'others.ts:6 cupric/no-ignored-result',
    ];
    expect(await reports()).toEqual([...unfixable, 'pay.ts:3 cupric/declared-errors']);
    expect(await reports('--fix')).toEqual(unfixable);
    expect(readFileSync(join(project.dir, 'src/pay.ts'), 'utf8')).toContain(
      `import type { Declined } from './errors.js';\nexport class Pay extends Command<Declined> {`,
    );
    expect(await exec('tsc')).toEqual({ code: 0, output: '' });
  }, 300_000);

  it("reports under the manual's configuration", async () => {
    const page = readFileSync(join(root, 'docs/integrations/linting.md'), 'utf8');
    project.write({ 'manual.config.mjs': /^```js\n(.*?)^```$/ms.exec(page)![1] });
    const { output } = await exec('eslint', 'src/careless.ts', '--config', 'manual.config.mjs');
    expect(output).toMatch(/cupric\/no-ignored-result.*@typescript-eslint\/no-floating-promises/s);
  }, 300_000);

  it('has types that a configuration file accepts', async () => {
    const args = [
      '--allowJs',
      '--checkJs',
      '--noEmit',
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
    ];
    const ignoring = typescript.startsWith('5') ? [] : ['--ignoreConfig'];
    expect(await exec('tsc', ...args, ...ignoring, 'eslint.config.js')).toEqual({
      code: 0,
      output: '',
    });
  }, 300_000);

  it('says how to turn type information on', async () => {
    const { code, output } = await exec('eslint', 'src/pay.ts', '--config', 'untyped.config.js');
    expect(code).toBe(2);
    expect(output).toContain('cupric/no-ignored-result expected type information');
    expect(output).toContain(TYPED);
  }, 300_000);

  it('leaves alone the JavaScript files, which have no types', async () => {
    expect(await exec('eslint', 'untyped.config.js', '--config', 'untyped.config.js')).toEqual({
      code: 0,
      output: '',
    });
  }, 300_000);
});
