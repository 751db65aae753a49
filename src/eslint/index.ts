// `cupric/eslint`: the rules that find what neither the run time nor the compiler can.

import type { Linter, Rule } from 'eslint';
import { awaitStep } from './rules/await-step.js';
import { declaredErrors } from './rules/declared-errors.js';
import { noHiddenFailure } from './rules/no-hidden-failure.js';
import { noIgnoredResult } from './rules/no-ignored-result.js';
import { noUnusedMiddleware } from './rules/no-unused-middleware.js';

type RuleName =
  | 'no-ignored-result'
  | 'no-hidden-failure'
  | 'declared-errors'
  | 'await-step'
  | 'no-unused-middleware';

export interface Plugin {
  meta: { name: string };
  rules: Record<RuleName, Rule.RuleModule>;
  configs: { recommended: Linter.Config };
}

// The plugin's members are exports too, so that what `require` gives is a plugin as well.

export const meta: Plugin['meta'] = { name: 'cupric' };

export const rules: Plugin['rules'] = {
  'no-ignored-result': noIgnoredResult,
  'no-hidden-failure': noHiddenFailure,
  'declared-errors': declaredErrors,
  'await-step': awaitStep,
  'no-unused-middleware': noUnusedMiddleware,
};

export const configs: Plugin['configs'] = {
  recommended: {
    name: 'cupric/recommended',
    // Other files, such as ESLint's own configuration, seldom have type information.
    files: ['**/*.ts', '**/*.tsx', '**/*.mts', '**/*.cts'],
    rules: Object.fromEntries(Object.keys(rules).map((name) => [`cupric/${name}`, 'error'])),
  },
};

/**
 * Cupric's ESLint plugin. It needs typescript-eslint's type information.
 *
 *     export default defineConfig(tseslint.configs.base, cupric.configs.recommended, {
 *       languageOptions: { parserOptions: { projectService: true } },
 *     });
 */
const plugin: Plugin = { meta, rules, configs };

configs.recommended.plugins = { cupric: plugin };

export default plugin;
