// What the specs' own Redis, PostgreSQL and MongoDB servers have in common.

import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** Gives a test of whether to run the specs that need a program. In CI they always run, and so fail without it. */
export const runsWith = (program: string, installed: boolean) => (what: string) => {
  if (installed || process.env.CI) return true;
  process.stderr.write(`Skipping ${what}: ${program} is not on the PATH.\n`);
  return false;
};

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}
