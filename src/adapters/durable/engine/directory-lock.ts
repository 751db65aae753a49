// Keeps a second process out of the embedded database, which it would corrupt.
//
// The holder listens on a socket in the directory. Unlike a file with a process id, a socket stops
// answering when its process is killed, and means the same in every container.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir, rm, symlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { misuse } from '../../../support/misuse.js';
import { digest } from '../stored/format.js';

/** `scratch` is a private folder with a short path. It gives the function that unlocks. */
export async function lockDirectory(
  directory: string,
  scratch: string,
): Promise<() => Promise<void>> {
  const server = createServer((socket) => socket.destroy()).unref();
  const unlock = async (): Promise<void> => void (await new Promise((done) => server.close(done)));
  const take = process.platform === 'win32' ? takePipe : takeSocket;
  try {
    if (await take(server, directory, scratch)) return unlock;
    throw misuse(
      `durableCommands() expected ${directory} to be free, but another process is using it.\n` +
        'The embedded database serves one process. Give all of them the url of a PostgreSQL database.',
    );
  } catch (exception) {
    await unlock();
    throw exception;
  }
}

/** Each process listens first and looks for others then, so of two that start together, not both go on. */
async function takeSocket(server: Server, directory: string, scratch: string): Promise<boolean> {
  // The path of a socket may have only about 100 bytes.
  const short = join(scratch, 'd');
  await symlink(directory, short);
  const own = `lock-${randomBytes(6).toString('hex')}`;
  await once(server.listen(join(short, own)), 'listening');
  for (const name of await readdir(directory)) {
    if (name === own || !/^lock-[0-9a-f]{12}$/.test(name)) continue;
    if (await answers(join(short, name))) return false;
    await rm(join(directory, name), { force: true });
  }
  return true;
}

/** Windows has no sockets in folders, but lets only one process have a pipe of a given name. */
async function takePipe(server: Server, directory: string): Promise<boolean> {
  try {
    await once(server.listen(`\\\\.\\pipe\\cupric-${digest([directory])}`), 'listening');
    return true;
  } catch (exception) {
    if ((exception as NodeJS.ErrnoException).code === 'EADDRINUSE') return false;
    throw exception;
  }
}

function answers(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => (socket.destroy(), resolve(true)));
    socket.on('error', ({ code }: NodeJS.ErrnoException) =>
      resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'),
    );
  });
}
