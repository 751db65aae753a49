import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { runsWith, unprivilegedUser } from './servers.js';

const DEBIAN = '/usr/lib/postgresql';

/** The folder of the server's programs: on the PATH, or else Debian's newest. */
const binaries = [
  ...(process.env.PATH ?? '').split(delimiter),
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN) : [])
    .sort((a, b) => Number(b) - Number(a))
    .map((version) => join(DEBIAN, version, 'bin')),
].find((dir) => ['initdb', 'postgres'].every((name) => existsSync(join(dir, name))));

export const runsPostgres = runsWith('postgres', binaries !== undefined);

/** `describe`, for specs that call `startPostgres`. */
export function describeWithPostgres(name: string, specs: () => void) {
  (runsPostgres(name) ? describe : describe.skip)(name, specs);
}

/** Starts an empty server that listens on a private socket only. `url` works as DATABASE_URL. */
export async function startPostgres() {
  if (!binaries) throw new Error('PostgreSQL is not installed.');
  const dir = mkdtempSync(join(tmpdir(), 'cupric-pg-'));
  const user = unprivilegedUser();
  if (user) chownSync(dir, user.uid, user.gid);
  const options = { ...user, cwd: dir, env: { PATH: process.env.PATH, LC_ALL: 'C' } };
  const data = join(dir, 'data');

  const init = ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-sync'];
  execFileSync(join(binaries, 'initdb'), init, { ...options, stdio: 'pipe' });

  const args = ['-D', data, '-k', dir, '-c', 'listen_addresses=', '-c', 'fsync=off'];
  async function launch() {
    const server = spawn(join(binaries!, 'postgres'), args, {
      ...options,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    const exited = once(server, 'exit');
    await new Promise<void>((resolve, reject) => {
      let log: string | undefined = '';
      server.stderr.on('data', (chunk) => {
        if (log === undefined || !(log += chunk).includes('ready to accept connections')) return;
        log = undefined;
        resolve();
      });
      exited.then(() => reject(new Error(`PostgreSQL did not start:\n${log}`)), reject);
    });

    return { server, exited };
  }
  let { server, exited } = await launch();

  return {
    url: `postgresql://postgres@localhost/postgres?host=${encodeURIComponent(dir)}`,
    /** The folder of its socket. */
    host: dir,
    /** Stops the server as a crash does, and starts it again when `meanwhile` is done. */
    async restart(meanwhile = async () => {}) {
      server.kill('SIGQUIT');
      await exited;
      await meanwhile();
      ({ server, exited } = await launch());
    },
    /** End the pools first. A connection that is still open after a few seconds is cut. */
    async stop() {
      // pool.end() resolves before its sockets close, and cutting those would raise errors.
      server.kill('SIGTERM');
      const timer = setTimeout(() => server.kill('SIGINT'), 5000);
      await exited;
      clearTimeout(timer);
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
