// An inner use of a transaction, as a savepoint.

import type { Driver, Work } from './driver.js';

/** One name serves at every depth, since it means the latest and each is released. */
export async function savepoint<Handle>(
  driver: Driver<Handle>,
  handle: Handle,
  work: Work<Handle>,
): Promise<void> {
  if (driver.savepoint) return void (await driver.savepoint(handle, work));
  const send = (verb: string) => driver.query(handle, `${verb} cupric`, []);
  await send('savepoint');
  try {
    await work(handle);
    await send('release savepoint');
  } catch (exception) {
    // If this throws, `Transaction` keeps the outer one from committing.
    await send('rollback to savepoint');
    await send('release savepoint');
    throw exception;
  }
}
