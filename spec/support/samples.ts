import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './shell.js';

export const pages = [
  'README.md',
  'CHANGELOG.md',
  ...readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const PRELUDE = `import { deepStrictEqual } from 'node:assert';
const assertSample: (actual: unknown, expected: unknown) => void = deepStrictEqual;
`;

/**
 * The modules that a page's samples make. Its `ts` blocks form one module, in order. A block opened
 * with `ts some-name.ts` goes to that file instead, in the page's own folder; one whose name ends in
 * `.spec.ts` is run by Jest, one in `.test.ts` by Vitest, and `serve.ts` until it has printed.
 * A line `expression; // => value` becomes an assertion.
 */
export function samplesOf(page: string) {
  const files = new Map<string, string>();
  const text = readFileSync(join(root, page), 'utf8');
  for (const [, name = 'main.ts', code] of text.matchAll(/^```ts(?: (\S+))?\n(.*?)^```$/gms)) {
    const checked = code.replace(/^(\s*)(\S.*); \/\/ => (.+)$/gm, '$1assertSample($2, $3);');
    files.set(name, `${files.get(name) ?? PRELUDE}${checked}\n`);
  }
  return [...files].map(([name, code]) => ({
    path: join(page.replace(/^docs\/|\.md$/g, ''), name),
    code,
  }));
}
