// The API snapshot has to change with the API, and with nothing else.

import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readApi } from '../support/public-api.js';

function printed(index: string, chunk = '') {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'cupric-api-')));
  const entry = join(dir, 'index.d.ts');
  try {
    writeFileSync(entry, index);
    writeFileSync(join(dir, 'chunk.d.ts'), chunk);
    const api = readApi(dir, [entry]);
    return `${api.printExports(entry)}\n${api.printDeclarations()}`;
  } finally {
    rmSync(dir, { recursive: true });
  }
}

const ONE_FILE = `
  type Key = string;
  type Key$1 = number;
  type Unused = never;
  interface Base { wrap(key: Key): Job; count: Key$1; wrap(): void }
  declare class Job {}
  interface Job extends Base {}
  export { Job };
`;

it('prints once each declaration that an export reaches, and no other', () => {
  expect(printed(ONE_FILE).split('\n')).toEqual([
    'Job',
    '// Base',
    'interface Base {',
    '    count: Key;',
    '    wrap(key: Key): Job;',
    '    wrap(): void;',
    '}',
    '// Job',
    'declare class Job {',
    '}',
    'interface Job extends Base {',
    '}',
    '// Key',
    'type Key = number;',
    '// Key',
    'type Key = string;',
  ]);
});

it('prints the same for other chunks, another order and other suffixes', () => {
  const index = `
    import { B as Base$1 } from './chunk.js';
    interface Job$1 extends Base$1 {}
    declare class Job$1 {}
    export { Job$1 as Job };
  `;
  const chunk = `
    import { Job } from './index.js';
    interface Base { count: Key; wrap(key: Key$2): Job; wrap(): void }
    type Key = number;
    type Key$2 = string;
    export { Base as B };
  `;
  expect(printed(index, chunk)).toBe(printed(ONE_FILE));
});

it.each([
  ['a class that is exported as a type', 'export { Job }', 'export { type Job }'],
  ['an augmentation', 'type Unused = never;', 'declare global { interface Job {} }'],
])('notices %s', (_, before, after) => {
  expect(printed(ONE_FILE.replace(before, after))).not.toBe(printed(ONE_FILE));
});

it("notices the order of a function's overloads", () => {
  const overloads = ['declare function f(a: 1): 1;', 'declare function f(a: 2): 2;'];
  const exported = (lines: string[]) => printed(`${lines.join('\n')} export { f };`);
  expect(exported(overloads)).not.toBe(exported([...overloads].reverse()));
});
