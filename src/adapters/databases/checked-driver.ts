// Holds a user's driver to its contract, where a slip would otherwise lose writes without a word.

import { expectFunction, misuse } from '../../support/misuse.js';
import { isObject, isRecord } from '../../support/objects.js';
import { emitWarning } from '../../support/warn.js';
import { expected } from '../shared/misuse.js';
import type { Row } from '../shared/sql-transaction.js';
import { modesInSql, type Driver, type LibraryDriver, type Work } from './driver.js';
import type { TransactionModes } from './options.js';

export function checkedDriver<Handle>(
  where: string,
  driver: Driver<Handle>,
): LibraryDriver<Handle> {
  const fix = "Write { dialect: 'postgres', main, query, begin }.";
  if (!isObject(driver)) throw expected(where, 'a driver', driver, fix);
  const { dialect, main, alwaysPrepares, sharedConnection } = driver;
  if (dialect !== 'postgres' && dialect !== 'sqlite') {
    throw expected(where, "the dialect 'postgres' or 'sqlite'", dialect, fix);
  }
  expectHandle(`${where}: main`, main, 'Pass what statements go to outside a transaction.');
  for (const name of ['query', 'begin', 'savepoint'] as const) {
    if (name === 'savepoint' && !driver.savepoint) continue;
    expectFunction(`${where}: ${name}`, Reflect.get(driver, name), fix);
  }

  async function query(handle: Handle, sql: string, parameters: string[]): Promise<Row[]> {
    const rows: unknown = await driver.query(handle, sql, parameters);
    if (Array.isArray(rows) && rows.every(isRecord)) return rows;
    const fix = 'Give the rows alone, each as an object, and [] for a statement that has none.';
    throw expected(`${where}: query`, 'to give an array of rows', rows, fix);
  }

  /** Each mode that was asked for is read back once, since a driver that drops one gives no other sign. */
  const confirmed = new Set<string>();
  async function expectModesSet(handle: Handle, modes: TransactionModes): Promise<void> {
    const wanted = modesInSql(modes);
    if (dialect !== 'postgres' || !wanted || confirmed.has(wanted)) return;
    const [row] = await query(handle, READ_MODES, []);
    const { isolation = row?.isolation, readOnly } = modes;
    if (row?.isolation !== isolation || (readOnly && row?.read_only !== 'on')) {
      throw misuse(
        `${where}: begin expected a transaction with${wanted}, but the one that it gave has other modes.\n` +
          'Set the modes that begin gets as its second argument.',
      );
    }
    confirmed.add(wanted);
  }

  async function checkAndWork(handle: Handle, work: Work<Handle>, modes: TransactionModes) {
    expectHandle(`${where}: begin`, handle, "Call work with the transaction's handle.");
    await expectModesSet(handle, modes);
    await work(handle);
  }

  return {
    dialect,
    main,
    alwaysPrepares,
    sharedConnection,
    query,
    savepoint: driver.savepoint && ((handle, work) => driver.savepoint!(handle, work)),
    standIn: { bound: { fields: true } },
    async begin(work, modes) {
      let hasFailed = false;
      await driver.begin((handle) => {
        const working = checkAndWork(handle, work, modes);
        // This also keeps the process alive if the driver does not wait, which the call then reports.
        working.then(
          () => (hasFailed = false),
          () => (hasFailed = true),
        );
        return working;
      }, modes);
      if (!hasFailed) return;
      emitWarning(
        `${where}: begin expected to reject, since its work did, but it resolved. It may have committed the writes of a failure.\n` +
          'Roll back, and rethrow.',
      );
    },
  };
}

const READ_MODES =
  "select current_setting('transaction_isolation') as isolation, current_setting('transaction_read_only') as read_only";

function expectHandle(where: string, handle: unknown, fix: string): void {
  if (Object(handle) !== handle) throw expected(where, 'an object as a handle', handle, fix);
}
