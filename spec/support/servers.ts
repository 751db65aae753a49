// What the specs' own Redis, PostgreSQL and MongoDB servers have in common.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** Gives a test of whether to run the specs that need a program. In CI they always run, and so fail without it. */
export const runsWith = (program: string, installed: boolean) => (what: string) => {
  if (installed || process.env.CI) return true;
  process.stderr.write(`Skipping ${what}: ${program} is not on the PATH.\n`);
  return false;
};

/** Whom to run a server as that refuses to run as root, or `null` for this user. */
export function unprivilegedUser() {
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : null;
}

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}
