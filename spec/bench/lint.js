// How much time the lint rules add to typescript-eslint's type-checked preset.
//
//     npm run install:specs && npm run build && node spec/bench/lint.js [commands] [rounds]
//
// Each run is a fresh process that lints the whole generated application. The two configurations
// take turns, and the medians are compared.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { generateApp } from './generated-app.js';

if (process.argv[2] === '--run') await lintOnce(process.argv[3], process.argv[4] === 'with');
else compare(Number(process.argv[2] ?? 500), Number(process.argv[3] ?? 5));

function compare(commands, rounds) {
  const dir = mkdtempSync(join(tmpdir(), 'cupric-bench-'));
  try {
    const files = generateApp(dir, commands);
    console.log(
      `${commands} commands in ${files.length} files; Node ${process.version}; ${cpus()[0].model}`,
    );
    const runs = { without: [], with: [] };
    for (let round = 0; round < rounds; round++) {
      for (const name of round % 2 ? ['with', 'without'] : ['without', 'with']) {
        const args = [fileURLToPath(import.meta.url), '--run', dir, name];
        runs[name].push(JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })));
      }
    }
    console.table({ 'CPU time': summary(runs, 'cpu'), 'wall time': summary(runs, 'wall') });
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

function summary(runs, clock) {
  const seconds = (name) => runs[name].map((run) => run[clock]).sort((a, b) => a - b);
  const median = (all) => (all[(all.length - 1) >> 1] + all[all.length >> 1]) / 2;
  const text = (all) =>
    `${median(all).toFixed(2)} s (${all[0].toFixed(2)}–${all.at(-1).toFixed(2)})`;
  const [before, after] = [seconds('without'), seconds('with')];
  return {
    preset: text(before),
    'preset and cupric': text(after),
    added: `${((median(after) / median(before) - 1) * 100).toFixed(1)}%`,
  };
}

async function lintOnce(cwd, withCupric) {
  const { ESLint } = await import('eslint');
  const { default: tseslint } = await import('typescript-eslint');
  const overrideConfig = [
    ...tseslint.configs.recommendedTypeChecked,
    ...(withCupric ? [(await import('cupric/eslint')).default.configs.recommended] : []),
    { languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: cwd } } },
  ];
  const eslint = new ESLint({ cwd, overrideConfig, overrideConfigFile: true });
  const results = await eslint.lintFiles('src');
  // A report would mean that the types were not found, or that the application is not a fair one.
  const reports = await (await eslint.loadFormatter()).format(results);
  if (reports) throw new Error(reports);
  const { user, system } = process.cpuUsage();
  console.log(JSON.stringify({ cpu: (user + system) / 1e6, wall: process.uptime() }));
}
