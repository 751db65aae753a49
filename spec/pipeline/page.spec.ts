import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import * as cupric from 'cupric';
import { root } from '../support/shell.js';

it('shows in the manual the chart that its first sample prints', async () => {
  const page = readFileSync(join(root, 'docs/reference/pipelines.md'), 'utf8');
  const block = (language: string) =>
    page.match(new RegExp(`^\`{3}${language}\n(.*?)\n\`{3}$`, 'ms'))[1];
  const sample = block('ts').replace(/^import (.*) from 'cupric';/, 'const $1 = cupric;');
  const { code } = transformSync(`async function sample() {\n${sample}\n}`, { loader: 'ts' });
  const log = jest.fn();
  await new Function('cupric', 'console', `${code}return sample();`)(cupric, { log });
  expect(log.mock.calls).toEqual([[block('mermaid')]]);
});
