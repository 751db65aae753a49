import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { check, installed, root } from './shell.js';

/** Gives the tarball of the built package, which is packed once for each content. */
async function pack() {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const cache = join(root, 'node_modules/.cache/cupric');
  mkdirSync(cache, { recursive: true });
  // It packs a copy, as `prepare` would rebuild `dist` under other specs.
  const copy = mkdtempSync(join(cache, 'pack-'));
  try {
    for (const name of manifest.files)
      cpSync(join(root, name), join(copy, name), { recursive: true });
    writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    const tarball = join(cache, `${digestOf(copy)}.tgz`);
    if (!existsSync(tarball)) {
      await check('npm', ['pack'], copy);
      // A rename, so that another worker never reads half a file.
      renameSync(join(copy, `cupric-${manifest.version}.tgz`), tarball);
    }
    return tarball;
  } finally {
    rmSync(copy, { recursive: true });
  }
}

function digestOf(dir: string) {
  const hash = createHash('sha256');
  for (const name of readdirSync(dir, { recursive: true, encoding: 'utf8' }).sort()) {
    const path = join(dir, name);
    if (statSync(path).isFile()) hash.update(name).update(readFileSync(path));
  }
  return hash.digest('hex');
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
  const tarball = await pack();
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
