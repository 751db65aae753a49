// The checkout's two installs: the root's, and that of spec/package.json.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { check, root } from '../support/shell.js';

const read = (path: string) => JSON.parse(readFileSync(join(root, path), 'utf8'));

/** The folders of a lock file that are installed. It also lists other platforms' binaries. */
const foldersOf = (dir: string) =>
  Object.keys(read(join(dir, 'package-lock.json')).packages)
    .filter((path) => path && existsSync(join(root, dir, path)))
    .map((path) => join(dir, path));

it('keeps the root install, which a git URL brings too, to 600 packages', () => {
  expect(foldersOf('.').length).toBeLessThanOrEqual(600);
});

it.each(['bullmq', '@opentelemetry/api', 'zod'])('has one copy of %s', (name) => {
  const copies = ['.', 'spec']
    .flatMap(foldersOf)
    .filter((path) => path.endsWith(`node_modules/${name}`));
  expect(copies).toEqual([`node_modules/${name}`]);
});

it("gives a process under spec this checkout's build", async () => {
  const args = ['--input-type=module', '--eval', "console.log(import.meta.resolve('cupric'))"];
  expect(await check(process.execPath, args, __dirname)).toBe(
    `${pathToFileURL(join(root, 'dist/index.js'))}\n`,
  );
});

it.each(['.', 'spec'])('pins exact versions in %s, and names no registry', (dir) => {
  const versions = Object.values<string>(read(join(dir, 'package.json')).devDependencies);
  expect(versions.filter((version) => !/^(npm:.+@)?\d+\.\d+\.\d+(-\S+)?$/.test(version))).toEqual(
    [],
  );
  const locked = Object.values<object>(read(join(dir, 'package-lock.json')).packages);
  expect(locked.filter((entry) => 'resolved' in entry && !('link' in entry))).toEqual([]);
});
