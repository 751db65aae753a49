import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './shell.js';

const path = join(root, '../shared/cuprum-cases.json');

/** Generated inputs, with what Cuprum 1.3.0 answered. The file lies outside the repository. */
export const cuprum = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;

if (!cuprum)
  console.warn('../shared/cuprum-cases.json is absent: skipping the comparison with Cuprum.');

export const withCuprum = cuprum ? it : it.skip;
