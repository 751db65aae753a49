// How a pipeline's hooks add up.

import { expectFunction, expectOptions } from '../../support/misuse.js';
import { HOOK_NAMES, type Hook, type Hooks } from './definition.js';

export function withHooks(pipeline: string, hooks: Hooks, given: Record<string, unknown>): Hooks {
  const where = `${pipeline}: hooks()`;
  expectOptions(where, given, HOOK_NAMES);
  const added = { ...hooks };
  for (const name of HOOK_NAMES) {
    const hook = given[name];
    if (hook === undefined) continue;
    expectFunction(`${where} option ${name}`, hook, `Write { ${name}: (…) => … }.`);
    added[name] = [...(hooks[name] ?? []), (hook as Hook).bind(given)];
  }
  return added;
}
