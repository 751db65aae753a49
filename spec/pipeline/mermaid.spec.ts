import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { pipeline } from 'cupric';
import { check } from '../support/shell.js';
import { declined } from './support.js';

async function parse(charts: string[]) {
  const dir = mkdtempSync(join(tmpdir(), 'cupric-charts-'));
  const file = join(dir, 'charts.json');
  writeFileSync(file, JSON.stringify(charts));
  try {
    return JSON.parse(await check(process.execPath, [join(__dirname, 'parse-charts.mjs'), file]));
  } finally {
    rmSync(dir, { recursive: true });
  }
}

const pass = (value: unknown) => value;

it('draws the order, the conditions, the groups, the failure track and a run', async () => {
  const checkout = pipeline('checkout')
    .pipe('cart', pass)
    .pipe('coupon', pass, { if: () => false })
    .group(
      'payment',
      (payment) => payment.pipe('charge', pass, { undo: pass }).tap('record', () => declined),
      { if: () => true },
    )
    .group('empty', (empty) => empty)
    .onFailure('alert', pass)
    .recover(pass);
  const report = JSON.parse(JSON.stringify(await checkout.run()));
  const [plain, coloured, bare] = await parse([
    checkout.toMermaid(),
    checkout.toMermaid(report),
    pipeline('bare').toMermaid(),
  ]);

  const arrows = ({ edges, labels }) =>
    edges.map(([from, to, text]) => `${labels[from]} ${text}> ${labels[to]}`);
  expect(arrows(plain)).toEqual([
    'input > cart',
    'cart > if',
    'if yes> coupon',
    'coupon > if',
    'if no> if',
    'if yes> charge',
    'charge > record',
    'record > empty',
    'if no> empty',
    'empty > output',
    'checkout failure> alert',
    'alert > recover',
  ]);
  expect(arrows(bare)).toEqual(['input > output']);
  expect(plain.parents).toMatchObject({
    s0: 'steps',
    s2: 'steps',
    s3: 's2',
    s4: 's2',
    s5: 'steps',
  });
  expect(coloured.edges).toEqual(plain.edges);
  expect(coloured.classes).toMatchObject({
    s0: 'success',
    s1: 'skipped',
    s2: 'failure',
    s3: 'undone',
    s4: 'failure',
    s5: 'not-run',
    s6: 'failure',
  });
});

it('keeps every name as text', async () => {
  const pieces = [
    ...'"\'`[](){}<>|&#;:%\\/*_-~$=@! \t\n\r\u2028é漢🙂',
    ...[
      'end',
      '-->',
      'a --> b',
      '"] --> x["',
      '\nclick s0 call f()',
      'subgraph x',
      '%% note',
      '#35;',
      '&lt;',
    ],
    ...[
      'direction LR',
      'direction\tRL',
      '%%{init: {"theme": "dark"}}%%',
      '---\ntitle: x\n---\n',
      'style s0 fill:#f00;',
    ],
    ...[
      '<b>x</b>',
      '<br>',
      '**x**',
      '1. x',
      'fa:fa-car',
      '$$x$$',
      ':::x',
      'accTitle: x',
      'ﬂ°°35¶ß',
      'two  spaces',
    ],
  ];
  const mixed = fc
    .array(fc.constantFrom(...pieces), { minLength: 2, maxLength: 5 })
    .map((some) => some.join(''));
  const names = [...pieces, ...fc.sample(mixed, { seed: 5, numRuns: 60 })];
  const chartOf = (name: string) =>
    pipeline(name)
      .pipe(name, pass)
      .group(`${name}1`, (group) => group.tap(`2${name}`, pass))
      .onFailure(name + name + name, pass)
      .toMermaid();

  const [model, ...read] = await parse(['name', ...names].map(chartOf));
  names.forEach((name, index) => {
    const labels = {
      steps: name,
      s0: name,
      s1: `${name}1`,
      s2: `2${name}`,
      s3: name + name + name,
    };
    expect(read[index]).toEqual({ ...model, labels: { ...model.labels, ...labels } });
  });
});
