// One life of the library's process. Its arguments are a folder, and what has happened to the book. The second life has newer code.

import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { checkpointed, durableCommands } from 'cupric/durable';
import { LibraryError } from '../errors.js';
import { ChargeForLostBook } from './charge-for-lost-book.js';
import { Payments } from './payments.js';
import { WithdrawAndCharge } from './withdraw-and-charge.js';

const [folder, event] = process.argv.slice(2);

const payments = checkpointed('payments', new Payments(join(folder, 'payments')));
const catalogue = checkpointed('catalogue', {
  withdraw: (bookId: number) => console.log(`    Withdrew book ${bookId}.`),
  restore: (bookId: number) => console.log(`    Restored book ${bookId}.`),
});
const commands = {
  lostBook:
    event === 'lost' ? new ChargeForLostBook(payments) : new WithdrawAndCharge(payments, catalogue),
};
export type Commands = typeof commands;

const runs = await durableCommands(commands, {
  directory: join(folder, 'runs'),
  errors: [LibraryError],
});

if (event === 'lost') {
  const run = await runs.start('lostBook', [1, 2500, 6], { id: 'book 6' });
  while ((await run.describe()).waitingFor.length === 0) await setTimeout(20);
  process.send?.('waiting');
} else {
  const run = runs.get('book 6');
  while (!(await run.describe()).events.some(({ type }) => type === 'patched'))
    await setTimeout(20);
  await run.send('found', 'behind a radiator');
  // The demo reads the outcome through a client.
  void (await run.result());
  await runs.close();
}
