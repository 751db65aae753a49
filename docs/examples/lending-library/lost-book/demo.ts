// Has the library charge for a lost book, kills its process, and deploys patched code, which refunds.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { durableClient } from 'cupric/durable';
import { BookFound } from './charge-for-lost-book.js';
import type { Commands } from './desk.js';
import { Payments } from './payments.js';

const folder = await mkdtemp(join(tmpdir(), 'lending-library-'));

/** Runs the desk until it ends. If it says that it is waiting, it is killed. */
async function runDesk(event: 'lost' | 'found') {
  const desk = fork(new URL('desk.ts', import.meta.url), [folder, event]);
  desk.on('message', () => desk.kill('SIGKILL'));
  await once(desk, 'exit');
  if (desk.exitCode) throw new Error(`The desk ended with ${desk.exitCode}.`);
  return desk.signalCode;
}

try {
  console.log('A patron has lost a book.');
  const signal = await runDesk('lost');
  console.log(`The process is killed with ${signal}, and the undo in its memory is gone.`);
  console.log('A new process starts with patched code, and the book turns up.');
  await runDesk('found');

  const runs = await durableClient<Commands>({
    directory: join(folder, 'runs'),
    errors: [BookFound],
  });
  console.log(String(await runs.get('book 6').describe()));
  await runs.close();

  const payments = await new Payments(join(folder, 'payments')).all();
  const balance = payments.reduce((sum, { cents }) => sum + cents, 0);
  console.log(`The provider has ${payments.length} payments, which add up to ${balance} cents.`);
} finally {
  await rm(folder, { recursive: true, force: true });
}
