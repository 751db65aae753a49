// Runs the benchmarks on the built package, with the Node that runs this file.
//
//     node spec/bench/run.js [calls] [classes] [servers] [features] [scaling] [awaits] [compiler] [lint] [databases] [stored] [durable] [explore] [loading]
//     node spec/bench/run.js quick

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { generateApp } from './generated-app.js';

if (process.argv.includes('quick')) process.env.QUICK = '1';
const { calling, QUICK, STARTS, takeTurns } = await import('./turns.js');

const CASES = ['sync success', 'sync failure', 'async success', 'async failure'];
const GENERATORS = ['effect', 'neverthrow', 'better-result'];
const OTHERS = ['floor', ...GENERATORS, 'neverthrow-chain', 'plain'];

function node(script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return execFileSync(process.execPath, ['--expose-gc', path, ...args], { encoding: 'utf8' });
}

/** Runs a script whose output is shown as it comes. */
function show(script, ...flags) {
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  execFileSync(process.execPath, [...flags, script], { cwd, stdio: 'inherit' });
}

/** The least of each job's figures, as noise only adds time. The jobs take turns, to share a slow minute. */
function fastest(names, job) {
  const rounds = Array.from({ length: STARTS }, () => names.map((name) => Number(job(name))));
  const least = (index) => Math.round(Math.min(...rounds.map((round) => round[index])));
  return Object.fromEntries(names.map((name, index) => [name, least(index)]));
}

/** Prints Cupric's time for each case, and its ratio to each other subject. */
async function compare(cases, others) {
  const rows = {};
  for (const name of cases) {
    const subjects = ['cupric', ...others].map((subject) => [subject, calling(subject, name)]);
    const { time, ratio } = await takeTurns(Object.fromEntries(subjects), 15);
    const ratios = others.map((other) => [other, ratio('cupric', other)]);
    rows[name] = { 'Cupric, ns': time('cupric'), ...Object.fromEntries(ratios) };
  }
  console.table(rows);
}

const sections = {
  calls: () => compare(CASES, OTHERS),

  classes: () => compare(['50 classes, success', '50 classes, failure'], GENERATORS),

  servers: () => show('servers.js'),

  // tsx, since these two share the specs' server and connections.
  databases: () => show('databases.js', '--import=tsx'),

  durable: () => show('durable.js', '--expose-gc', '--import=tsx'),

  stored: () => show('stored.js', '--max-old-space-size=128'),

  loading: () => show('loading.js'),

  async features() {
    const names = [
      'async success',
      'middleware',
      'defined',
      'defined, two layers',
      'pipeline',
      'wrapped step',
      'report',
      '20 clauses',
      '200 clauses',
    ];
    const subjects = names.map((name) => [name, calling('cupric', name)]);
    const { time, ratio } = await takeTurns(Object.fromEntries(subjects), QUICK ? 5 : 15);
    console.table({
      'a defined call, ns': time('defined'),
      'with two layers / without': ratio('defined, two layers', 'defined'),
      'a step in two layers / pipeline': ratio('wrapped step', 'pipeline'),
      'three layers / none': ratio('middleware', 'async success'),
      'pipeline / command': ratio('pipeline', 'async success'),
      'run() / call()': ratio('report', 'pipeline'),
      '200 clauses / 20': ratio('200 clauses', '20 clauses'),
      '20 clauses, ns': time('20 clauses'),
    });
  },

  scaling() {
    console.log('Bytes by which 1,000,000 calls grow the heap:', node('scaling.js', 'heap').trim());
    for (const job of ['steps', 'levels', 'items']) {
      const ns = fastest(['100000', '1000000'], (count) => node('scaling.js', job, count));
      console.log(`Nanoseconds for each of so many ${job}:`, ns);
    }
  },

  awaits() {
    const ns = fastest(['before', 'after'], (when) => node('awaits.js', when));
    console.log(
      "Nanoseconds for an unrelated await, before and after the process's first call:",
      ns,
    );
  },

  compiler() {
    for (const commands of [100, 1000]) {
      const dir = mkdtempSync(join(tmpdir(), 'cupric-bench-'));
      const files = generateApp(dir, commands);
      const report = node(
        '../../node_modules/typescript/bin/tsc',
        '-p',
        dir,
        '--extendedDiagnostics',
      );
      const lines = report.match(/^(Instantiations|Check time|Total time).*/gm);
      console.log(
        `tsc on ${commands} commands in ${files.length} files:`,
        lines.join('; ').replace(/ +/g, ' '),
      );
      rmSync(dir, { recursive: true });
    }
  },

  explore: () => show('explore.js', '--expose-gc'),

  lint: () => show('lint.js'),
};

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
const named = process.argv.slice(2).filter((name) => name !== 'quick');
const usual = QUICK ? ['servers', 'features'] : Object.keys(sections);
for (const name of named.length > 0 ? named : usual) {
  console.log(`\n${name}`);
  await sections[name]();
}
