import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import js from '@eslint/js';
import cupric from 'cupric/eslint';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const src = join(import.meta.dirname, 'src');

/** The folders of the core. Each may import those before it. */
const core = [
  'support',
  'interop',
  'result',
  'matching',
  'scope',
  'observe',
  'steps',
  'command',
  'middleware',
  'transaction',
  'pipeline',
  'testing',
];
const forBrowsers = ['support', 'result', 'matching', 'adapters/client'];
const forAdapters = ['index.js', 'internal.js', 'support', 'interop', 'adapters/shared'];

/** Each folder of `src`, and what else in `src` it may import. */
const layers = {
  ...Object.fromEntries(core.map((folder, index) => [folder, core.slice(0, index)])),
  eslint: [],
  ...Object.fromEntries(
    readdirSync(join(src, 'adapters')).map((name) => [`adapters/${name}`, forAdapters]),
  ),
  explore: [...forAdapters, 'adapters/durable'],
  // It runs in browsers, so it takes the results from their own folder, and only types from the rest.
  'adapters/client': [...forAdapters, 'result', 'adapters/http'],
  'adapters/nest': [...forAdapters, 'adapters/http'],
  'adapters/mcp': [...forAdapters, 'adapters/http'],
};

/** The names that `cupric` exports. */
const publicNames = new Set(
  ['index.ts', 'browser.ts']
    .flatMap((file) => [...readFileSync(join(src, file), 'utf8').matchAll(/export \{(.*?)\}/gs)])
    .flatMap(([, names]) => names.match(/\w+/g)),
);

/** Judges an import by the file that it resolves to, so it holds in folders of any depth. */
const layering = {
  create(context) {
    const isIn = (folder, path) => `${path}${sep}`.startsWith(join(src, folder, sep));
    const folder = Object.keys(layers).find((name) => isIn(name, context.filename));
    const allowed = [folder, ...(layers[folder] ?? [])];
    function check({ source, specifiers = [], importKind }) {
      const path = String(source?.value);
      const refuse = (message) => context.report({ node: source, message });
      if (path.startsWith('node:') && forBrowsers.includes(folder)) {
        refuse(`src/${folder} runs in browsers, so it may import nothing from Node.`);
      }
      if (!path.startsWith('.')) return;
      const target = join(dirname(context.filename), path);
      const isFrom = (names) => names.some((name) => name && isIn(name, target));
      if (!isFrom(allowed)) {
        refuse(
          `src/${folder ?? '(not in eslint.config.js)'} may import only: ${allowed.join(', ')}.`,
        );
      }
      if (folder !== 'middleware' || isFrom([folder, 'support', 'interop'])) return;
      for (const specifier of specifiers) {
        const isType = importKind === 'type' || specifier.importKind === 'type';
        if (isType || publicNames.has(specifier.imported?.name)) continue;
        refuse('The built-in middleware may use of the core only what cupric exports.');
      }
    }
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check,
    };
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage', '**/.samples', 'spec/fixtures/release-*'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      // Names come from TypeScript and from the test runners.
      'no-undef': 'off',
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      // Sentinels, abort reasons and users' exceptions are rethrown as they are.
      '@typescript-eslint/only-throw-error': 'off',
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      // A member declared in a merged interface can be overridden by a field or by a getter.
      '@typescript-eslint/no-unsafe-declaration-merging': 'off',
    },
  },
  {
    files: ['src/*/**/*.ts'],
    plugins: { project: { rules: { layering } } },
    rules: { 'project/layering': 'error' },
  },
  {
    // The example uses the built package, as any application does.
    files: ['docs/examples/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [cupric.configs.recommended],
    languageOptions: { parserOptions: { projectService: true } },
  },
);
