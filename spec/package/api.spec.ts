import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import manifest from '../../package.json';
import { readApi } from '../support/public-api.js';
import { root } from '../support/shell.js';

const entries = Object.entries(manifest.exports)
  .filter(([, target]) => typeof target !== 'string')
  .map(([path, target]) => [join('cupric', path), join(root, target.import.types)]);
const api = readApi(
  join(root, 'dist'),
  entries.map(([, file]) => file),
);

// A line that goes or changes in a snapshot may break a program. Read the diff before you update it with -u.
it('keeps every declaration that an export reaches', () => {
  expect(api.printDeclarations()).toMatchSnapshot();
});

describe.each(entries)('%s', (_, file) => {
  it('keeps its exports', () => {
    expect(api.printExports(file)).toMatchSnapshot();
  });

  it('has every export in the API reference', () => {
    const reference = readFileSync(join(root, 'docs/reference/api.md'), 'utf8');
    const missing = api.namesOf(file).filter((name) => !new RegExp(`\`${name}\\b`).test(reference));
    expect(missing).toEqual([]);
  });
});
