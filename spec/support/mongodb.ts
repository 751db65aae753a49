import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, runsWith } from './servers.js';
import { check, root } from './shell.js';

const installed = !spawnSync('mongod', ['--version']).error;

export const runsMongodb = runsWith('mongod', installed);

const INITIATE = `
  const client = new (require('mongodb').MongoClient)(process.argv[1]);
  client.db('admin').command({ replSetInitiate: {} }).finally(() => client.close());
`;

/** Starts an empty replica set of one server, on a free port of the loopback interface. */
export async function startMongodb() {
  if (!installed) throw new Error('These specs need mongod on the PATH.');
  const dir = mkdtempSync(join(tmpdir(), 'cupric-mongodb-'));
  const port = await freePort();
  const listening = ['--bind_ip', '127.0.0.1', '--port', String(port), '--nounixsocket'];
  const server = spawn('mongod', ['--dbpath', dir, '--replSet', 'specs', ...listening]);
  const closed = once(server, 'close');
  let log = '';
  server.stdout.on('data', (chunk) => (log += chunk));
  const logged = (text: string) =>
    new Promise<void>((resolve, reject) => {
      server.stdout.on('data', () => log.includes(text) && resolve());
      closed.then(() => reject(new Error(`MongoDB ended:\n${log.slice(-2000)}`)), reject);
    });

  async function stop() {
    server.kill('SIGKILL');
    await closed;
    rmSync(dir, { recursive: true, force: true });
  }

  const url = `mongodb://127.0.0.1:${port}/?directConnection=true`;
  try {
    await logged('Waiting for connections');
    await Promise.all([
      logged('Transition to primary complete'),
      check(process.execPath, ['--input-type=commonjs', '-e', INITIATE, url], join(root, 'spec')),
    ]);
  } catch (error) {
    await stop();
    throw error;
  }
  return { url, stop };
}
