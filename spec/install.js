// Installs the libraries of spec/package.json, unless they are up to date.

import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Cupric and a library exchange objects of these packages, so both have to use the root's copy. */
const SHARED = ['bullmq', '@opentelemetry/api', 'zod'];
const STAMP = 'node_modules/.installed';

process.chdir(fileURLToPath(new URL('.', import.meta.url)));
const read = (path) => readFileSync(path, 'utf8');

// A native addon fits one kind of machine and one version of Node.
const inputs = [
  ...['package.json', 'package-lock.json', '.npmrc', 'install.js'].map(read),
  process.platform,
  process.arch,
  process.versions.modules,
];
const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');

// An `npm install` in this folder removes the link to Cupric.
if (![STAMP, 'node_modules/cupric'].every(existsSync) || read(STAMP) !== digest) {
  execSync('npm ci --include=dev --prefer-offline --no-audit --no-fund', { stdio: 'inherit' });

  for (const path of Object.keys(JSON.parse(read('package-lock.json')).packages)) {
    if (SHARED.some((name) => path.endsWith(`node_modules/${name}`))) {
      rmSync(path, { recursive: true, force: true });
    }
  }

  // As a "file:.." dependency, npm would build Cupric again and copy its manifest into the lock file.
  symlinkSync('../..', 'node_modules/cupric', 'junction');
  writeFileSync(STAMP, digest);
}
