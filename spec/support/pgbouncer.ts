import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { runsWith, unprivilegedUser } from './servers.js';

const program = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((dir) => join(dir, 'pgbouncer'))
  .find(existsSync);

export const runsPgBouncer = runsWith('pgbouncer', program !== undefined);

/** Starts a pooler on a private socket, before the server whose socket is in `host`. */
export async function startPgBouncer(host: string, mode: 'session' | 'transaction') {
  const dir = mkdtempSync(join(tmpdir(), 'cupric-pgbouncer-'));
  chmodSync(dir, 0o777);
  const settings = `[databases]
postgres = host=${host} user=postgres
[pgbouncer]
unix_socket_dir = ${dir}
listen_port = 5432
auth_type = any
pool_mode = ${mode}
default_pool_size = 50
`;
  writeFileSync(join(dir, 'pgbouncer.ini'), settings);
  const pooler = spawn(program!, ['pgbouncer.ini'], { cwd: dir, ...unprivilegedUser() });
  const exited = once(pooler, 'exit');
  await new Promise<void>((resolve, reject) => {
    let log = '';
    pooler.stderr.on('data', (chunk) => (log += chunk).includes('process up') && resolve());
    exited.then(() => reject(new Error(`PgBouncer did not start:\n${log}`)), reject);
  });
  return {
    url: `postgresql://postgres@localhost/postgres?host=${encodeURIComponent(dir)}`,
    async stop() {
      pooler.kill('SIGKILL');
      await exited;
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
