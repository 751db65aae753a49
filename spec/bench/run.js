// Runs the benchmarks on the built package, with the Node that runs this file.
//
//     node spec/bench/run.js [calls] [features] [scaling] [awaits] [compiler] [lint] [databases] [durable]

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { generateApp } from './generated-app.js';

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const CASES = ['sync success', 'sync failure', 'async success', 'async failure'];
const GENERATORS = ['neverthrow', 'better-result', 'effect'];
const SUBJECTS = ['cupric', 'floor', 'plain', 'neverthrow-chain', ...GENERATORS];

function node(script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return execFileSync(process.execPath, ['--expose-gc', path, ...args], { encoding: 'utf8' });
}

/** The least of each job's figures, as noise only adds time. The jobs take turns, to share a slow minute. */
function fastest(names, job) {
  const rounds = Array.from({ length: ROUNDS }, () => names.map((name) => Number(job(name))));
  const least = (index) => Math.round(Math.min(...rounds.map((round) => round[index])));
  return Object.fromEntries(names.map((name, index) => [name, least(index)]));
}

const ratio = (a, b) => Number((a / b).toFixed(2));

const sections = {
  calls() {
    const [times, ratios] = [{}, {}];
    for (const name of CASES) {
      const ns = (times[name] = fastest(SUBJECTS, (subject) => node('measure.js', subject, name)));
      ratios[name] = {
        'to the floor': ratio(ns.cupric, ns.floor),
        'to the fastest generator': ratio(
          ns.cupric,
          Math.min(...GENERATORS.map((peer) => ns[peer])),
        ),
        'to the chain': ratio(ns.cupric, ns['neverthrow-chain']),
      };
    }
    console.log('Nanoseconds for each call, and the ratios of Cupric:');
    console.table(times);
    console.table(ratios);
  },

  databases() {
    // tsx, since it shares the specs' server and connections.
    const cwd = fileURLToPath(new URL('.', import.meta.url));
    execFileSync(process.execPath, ['--import=tsx', 'databases.js'], { cwd, stdio: 'inherit' });
  },

  durable() {
    const cwd = fileURLToPath(new URL('.', import.meta.url));
    const args = ['--expose-gc', '--import=tsx', 'durable.js'];
    execFileSync(process.execPath, args, { cwd, stdio: 'inherit' });
  },

  features() {
    const features = ['async success', 'middleware', 'pipeline', '20 clauses', '200 clauses'];
    const ns = fastest(features, (name) => node('measure.js', 'cupric', name));
    console.table({
      'three layers / none': ratio(ns.middleware, ns['async success']),
      'pipeline / command': ratio(ns.pipeline, ns['async success']),
      '200 clauses / 20': ratio(ns['200 clauses'], ns['20 clauses']),
      '20 clauses, ns': ns['20 clauses'],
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

  lint: () => console.log(node('lint.js')),
};

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections))
  sections[name]();
