// Installs the libraries of spec/package.json, unless they are up to date.

import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Cupric and a library exchange objects of these packages, so both have to use the root's copy. */
const SHARED = ['bullmq', '@opentelemetry/api', 'zod'];
const SCHEMAS = ['postgresql', 'sqlite'].map((name) => `databases/prisma/${name}.prisma`);
const STAMP = 'node_modules/.installed';

process.chdir(fileURLToPath(new URL('.', import.meta.url)));
const read = (path) => readFileSync(path, 'utf8');

const env = {
  // Where better-sqlite3 has to be compiled, this takes seconds in place of minutes.
  CFLAGS: '-O0',
  CXXFLAGS: '-O0',
  // Prisma would download its engine for migrations, which the specs never run, and check for updates.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  CHECKPOINT_DISABLE: '1',
  // Swagger UI would report its installation.
  SCARF_ANALYTICS: 'false',
  ...process.env,
};
const run = (command) => execSync(command, { stdio: 'inherit', env });

// A native addon fits one kind of machine and one version of Node.
const inputs = [
  ...['package.json', 'package-lock.json', '.npmrc', 'install.js', ...SCHEMAS].map(read),
  process.platform,
  process.arch,
  process.versions.modules,
];
const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');

// An `npm install` in this folder removes the link to Cupric.
if (![STAMP, 'node_modules/cupric'].every(existsSync) || read(STAMP) !== digest) {
  run('npm ci --include=dev --prefer-offline --no-audit --no-fund');

  for (const path of Object.keys(JSON.parse(read('package-lock.json')).packages)) {
    if (SHARED.some((name) => path.endsWith(`node_modules/${name}`))) {
      rmSync(path, { recursive: true, force: true });
    }
  }

  for (const schema of SCHEMAS)
    run(`npx --no-install prisma generate --no-hints --schema ${schema}`);

  // As a "file:.." dependency, npm would build Cupric again and copy its manifest into the lock file.
  symlinkSync('../..', 'node_modules/cupric', 'junction');
  writeFileSync(STAMP, digest);
}
