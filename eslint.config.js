import js from '@eslint/js';
import cupric from 'cupric/eslint';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Each folder of `src`, and the folders that it may import. */
const layers = {
  result: [],
  matching: ['result'],
  steps: ['result'],
  command: ['result', 'steps'],
  pipeline: ['result', 'steps', 'command'],
  middleware: ['result', 'steps', 'command'],
  testing: ['result', 'steps', 'command'],
  http: ['index.js'],
  opentelemetry: ['index.js'],
  bullmq: ['index.js'],
  eslint: [],
};
const forBrowsers = ['result', 'matching'];

const direction = Object.entries(layers).map(([folder, allowed]) => ({
  files: [`src/${folder}/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^\\.\\./(?!(${allowed.join('|')})(/|$))`,
            message: `src/${folder} may import only: ${allowed.join(', ') || 'itself'}.`,
          },
          ...(forBrowsers.includes(folder)
            ? [{ regex: '^node:', message: 'This folder runs in browsers.' }]
            : []),
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'coverage', '.samples'] },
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
  direction,
  {
    // The example uses the built package, as any application does.
    files: ['docs/examples/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [cupric.configs.recommended],
    languageOptions: { parserOptions: { projectService: true } },
  },
);
