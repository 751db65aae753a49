import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, runsWith } from './servers.js';

export type RedisServer = Awaited<ReturnType<typeof startRedis>>;

const installed = !spawnSync('redis-server', ['--version']).error;

export const runsRedis = runsWith('redis-server', installed);

/** `describe`, for specs that call `startRedis`. */
export function describeWithRedis(name: string, specs: () => void) {
  (runsRedis(name) ? describe : describe.skip)(name, specs);
}

/**
 * Starts a server of its own, on a free port of the loopback interface. With `appendOnly`, its data
 * outlives `kill` and is there again after `start`. `stop` ends it for good.
 */
export async function startRedis({ appendOnly = false } = {}) {
  if (!installed) throw new Error('These specs need redis-server on the PATH.');
  const dir = mkdtempSync(join(tmpdir(), 'cupric-redis-'));
  let port: number;
  let server: ChildProcess;

  function start() {
    const settings = { port, dir, bind: '127.0.0.1', save: '', appendfsync: 'always' };
    const args = Object.entries({ ...settings, appendonly: appendOnly ? 'yes' : 'no' });
    server = spawn(
      'redis-server',
      args.flatMap(([name, value]) => [`--${name}`, String(value)]),
    );
    return new Promise<void>((resolve, reject) => {
      let log = '';
      const read = (chunk: Buffer) => (log += chunk).includes('Ready to accept') && resolve();
      server.stdout!.on('data', read);
      server.stderr!.on('data', read);
      server.on('error', reject).on('close', () => reject(new Error(`Redis ended:\n${log}`)));
    });
  }

  async function kill() {
    if (server.kill('SIGKILL')) await once(server, 'close');
  }

  async function stop() {
    await kill();
    rmSync(dir, { recursive: true, force: true });
  }

  // Another process may take the port between its choice and the start.
  for (let attempt = 1; ; attempt++) {
    try {
      port = await freePort();
      await start();
      return { url: `redis://127.0.0.1:${port}`, start, kill, stop };
    } catch (error) {
      if (attempt < 3) continue;
      await stop();
      throw error;
    }
  }
}
