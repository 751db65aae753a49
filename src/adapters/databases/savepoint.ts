// An inner use of a transaction, as a savepoint.

import type { LibraryDriver, NoteStatement, Work } from './driver.js';

/** One name serves at every depth, since it means the latest and each is released. */
export const SAVEPOINT = {
  begin: 'savepoint cupric',
  release: 'release savepoint cupric',
  rollBack: 'rollback to savepoint cupric',
};

export type Savepoint<Handle> = (handle: Handle, work: Work<Handle>) => Promise<void>;

export async function savepoint<Handle>(
  driver: LibraryDriver<Handle>,
  handle: Handle,
  work: Work<Handle>,
  note: NoteStatement,
): Promise<void> {
  if (driver.savepoint) return void (await driver.savepoint(handle, work, note));
  const send = (sql: string) => driver.query(handle, sql, []);
  await send(SAVEPOINT.begin);
  try {
    await work(handle);
    await send(SAVEPOINT.release);
  } catch (exception) {
    // If this throws, `Transaction` keeps the outer one from committing.
    await send(SAVEPOINT.rollBack);
    await send(SAVEPOINT.release);
    throw exception;
  }
}
