// What every library needs around a transaction on SQLite, where one connection serves all calls.

import { ignore } from '../../support/maybe-promise.js';
import { misuse } from '../../support/misuse.js';
import { shared } from '../../support/shared.js';
import { withQuestionMarks, type Database, type Driver, type Work } from './driver.js';
import type { TransactionModes } from './options.js';
import type { Savepoint } from './savepoint.js';

interface Turns {
  last: Promise<void>;
  isTaken: boolean;
}

/** By connection, so that two libraries or two copies of Cupric on one connection take turns too. */
const allTurns = shared('sqliteTurns', () => new WeakMap<object, Turns>());

export function onSqlite<Handle extends object>(
  driver: Driver<Handle>,
  savepoint: Savepoint<Handle>,
): Database<Handle> {
  const connection = driver.sharedConnection ?? driver.main;
  const turns = allTurns.get(connection) ?? { last: Promise.resolve(), isTaken: false };
  allTurns.set(connection, turns);
  const query: Database<Handle>['query'] = async (handle, sql, parameters = []) =>
    await driver.query(handle, withQuestionMarks(sql), parameters);

  /** Some errors make SQLite roll back by itself. The savepoint is then gone, which shows it. */
  async function workAndCheck(handle: Handle, work: Work<Handle>, readOnly: boolean | undefined) {
    await query(handle, 'savepoint cupric_whole');
    const [before] = readOnly ? await query(handle, 'pragma query_only') : [];
    const forbidsWrites = before !== undefined && !Number(Object.values(before)[0]);
    try {
      if (forbidsWrites) await query(handle, 'pragma query_only = on');
      await work(handle);
      await query(handle, 'release savepoint cupric_whole').catch(explainRolledBack);
    } catch (exception) {
      // Opens a transaction if there is none, as a ROLLBACK that fails leaves TypeORM out of step.
      await query(handle, 'savepoint cupric_whole').catch(ignore);
      throw exception;
    } finally {
      if (forbidsWrites) await query(handle, 'pragma query_only = off');
    }
  }

  async function transact(work: Work<Handle>, modes: TransactionModes): Promise<void> {
    let ready: Promise<void> | undefined;
    turns.isTaken = true;
    try {
      await driver.begin((handle) => (ready = workAndCheck(handle, work, modes.readOnly)), modes);
      // Knex resolves when its handle is rolled back by hand.
      await ready;
    } catch (exception) {
      // A COMMIT that fails leaves the transaction open, and Knex and Prisma do not end it.
      await ready?.then(() => query(driver.main, 'rollback')).catch(ignore);
      throw exception;
    } finally {
      turns.isTaken = false;
    }
  }

  return {
    dialect: 'sqlite',
    outside() {
      if (driver.sharedConnection && turns.isTaken) throw connectionIsTaken();
      return driver.main;
    },
    query,
    begin(work, modes) {
      const turn = turns.last.then(() => transact(work, modes));
      turns.last = turn.catch(ignore);
      return turn;
    },
    savepoint,
  };
}

function explainRolledBack(cause: unknown): never {
  throw new Error('The transaction was rolled back before the command ended.', { cause });
}

function connectionIsTaken(): Error {
  return misuse(
    "A statement expected a free connection, but another call's transaction is open on it. " +
      'It would join that one, and be rolled back with it.\n' +
      'On SQLite, wrap each command that uses the database in the transaction, so that it waits for its turn.',
  );
}
