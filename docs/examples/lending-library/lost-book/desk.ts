// One life of the library's process. Its arguments are a folder, and what has happened to the book.

import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { checkpointed, durableCommands } from 'cupric/durable';
import { LibraryError } from '../errors.js';
import { ChargeForLostBook } from './charge-for-lost-book.js';
import { Payments } from './payments.js';

const [folder, event] = process.argv.slice(2);

const payments = checkpointed('payments', new Payments(join(folder, 'payments')));
const runs = await durableCommands(
  { lostBook: new ChargeForLostBook(payments) },
  { directory: join(folder, 'runs'), errors: [LibraryError] },
);

if (event === 'lost') {
  const run = await runs.start('lostBook', [1, 2500, 6], { id: 'book 6' });
  while ((await run.history()).length === 0) await setTimeout(20);
  process.send?.('waiting');
} else {
  const run = runs.get('book 6');
  await run.send('found', 'behind a radiator');
  const result = await run.result();
  if (result.isFailure()) console.log(`    The run has ended: ${result.error.message}.`);
  for (const { type, name } of await run.history())
    console.log(`    Its history has the ${type} ${name}.`);
  await runs.close();
}
