import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { check, installed, root } from './shell.js';

/** Packs the built package into a folder. It packs a copy, as `prepare` would rebuild `dist` under other specs. */
export async function pack(into: string) {
  const copy = mkdtempSync(join(tmpdir(), 'cupric-pack-'));
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  for (const name of manifest.files)
    cpSync(join(root, name), join(copy, name), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  await check('npm', ['pack', '--pack-destination', into], copy);
  rmSync(copy, { recursive: true });
  return join(into, `cupric-${manifest.version}.tgz`);
}

/**
 * A project outside the checkout, with the packed package installed.
 * `install` names more packages for npm; `link` borrows packages from the checkout, which is quicker.
 */
export async function scratchProject({
  install = [] as string[],
  link = [] as string[],
  type = 'module',
} = {}) {
  const dir = mkdtempSync(join(tmpdir(), 'cupric-scratch-'));
  const write = (files: Record<string, string | object>) => {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      writeFileSync(
        join(dir, name),
        typeof content === 'string' ? content : JSON.stringify(content),
      );
    }
  };
  write({ 'package.json': { name: 'scratch', private: true, type } });
  const tarball = await pack(dir);
  await check(
    'npm',
    ['install', '--prefer-offline', '--no-audit', '--no-fund', tarball, ...install],
    dir,
  );
  for (const name of link) {
    mkdirSync(dirname(join(dir, 'node_modules', name)), { recursive: true });
    symlinkSync(installed(name), join(dir, 'node_modules', name));
  }
  return { dir, tarball, write, remove: () => rmSync(dir, { recursive: true, force: true }) };
}
