// What every library needs around a transaction on PostgreSQL, so that its outcome is the true one.

import { CommitUnknownError } from '../../internal.js';
import { misuse } from '../../support/misuse.js';
import { cancellable } from './cancel-statement.js';
import type { Database, Driver, Work } from './driver.js';
import { hasSqlState } from './error-codes.js';
import { LostCommits, READ_RECEIPT, receiptIn, type Receipt } from './lost-commit.js';
import { ISOLATIONS, type Isolation, type TransactionModes } from './options.js';
import type { Savepoint } from './savepoint.js';

export function onPostgres<Handle extends object>(
  driver: Driver<Handle>,
  savepoint: Savepoint<Handle>,
): Database<Handle> {
  /** What each open transaction is known to have. A handle that is used again is entered again. */
  const isolations = new WeakMap<Handle, Isolation | undefined>();
  const query: Database<Handle>['query'] = async (handle, sql, parameters = []) =>
    await driver.query(handle, sql, parameters);
  const ask = (sql: string, parameters: unknown[]) => query(driver.main, sql, parameters);
  const lostCommits = new LostCommits(ask);

  async function begin(work: Work<Handle>, modes: TransactionModes): Promise<void> {
    if (lostCommits.needConnection) await lostCommits.untilSettled();
    let ready: Promise<Receipt> | undefined;
    let gaveWay = false;
    const workAndCheck = async (handle: Handle): Promise<Receipt> => {
      isolations.set(handle, modes.isolation);
      await work(handle);
      // It fails in an aborted transaction, whose COMMIT would roll back with no error.
      const receipt = receiptIn(await query(handle, READ_RECEIPT).catch(explainAborted));
      // A prepared statement is timed after its transaction began, so it never seems to be the first.
      const mayHaveEnded = receipt.id === null && (receipt.wasFirst || driver.alwaysPrepares);
      if (mayHaveEnded) await query(handle, 'savepoint cupric').catch(explainEnded);
      return receipt;
    };

    try {
      await driver.begin(async (handle) => {
        // This call was already in the pool's queue, ahead of the question about a lost COMMIT.
        gaveWay = lostCommits.needConnection;
        if (gaveWay) throw new Error('The connection is needed to ask about a lost COMMIT.');
        await (ready = workAndCheck(handle));
      }, modes);
    } catch (exception) {
      if (gaveWay) return await begin(work, modes);
      // If the work threw, that is the outcome: a ROLLBACK fails only where the connection is gone.
      // postgres.js gives up as soon as it is, so this also waits for the work.
      const receipt = await ready;
      if (!receipt || !(await lostCommits.wasCommitted(receipt, exception))) throw exception;
    }
    // Knex resolves when its handle is rolled back by hand.
    await ready;
  }

  /** Gives what the open transaction has, which is asked only if what is known does not suffice. */
  async function expectIsolation(handle: Handle, wanted: Isolation | undefined) {
    const known = isolations.get(handle);
    if (strengthOf(wanted) <= strengthOf(known)) return known;
    const [row] = await query(handle, "select current_setting('transaction_isolation') as level");
    const actual = ISOLATIONS[strengthOf(row?.level)];
    if (strengthOf(wanted) <= strengthOf(actual)) return actual;
    throw misuse(
      `A transaction expected the isolation level ${wanted}, but the open one that it joins is ${actual}.\n` +
        `Use transaction.with({ isolation: '${wanted}' }) where the transaction is opened: around the outermost command, or in its Idempotent.`,
    );
  }

  return {
    dialect: 'postgres',
    outside: () => driver.main,
    query(handle, sql, parameters, signal) {
      const send = (comment = '') => query(handle, sql + comment, parameters).catch(explainAborted);
      return signal ? cancellable(send, ask, signal) : send();
    },
    begin,
    async savepoint(outer, work, { isolation }) {
      const actual = await expectIsolation(outer, isolation);
      let working: Promise<void> | undefined;
      try {
        await savepoint(outer, (handle) => {
          isolations.set(handle, actual);
          return (working = work(handle));
        });
      } catch (exception) {
        await working;
        if (!working) throw exception;
        explainAborted(exception);
      }
    },
  };
}

/** PostgreSQL has nothing weaker than read committed. */
function strengthOf(isolation: unknown): number {
  return Math.max(
    0,
    ISOLATIONS.findIndex((level) => level === isolation),
  );
}

/** PostgreSQL refuses a savepoint outside a transaction. It does not say how the last one ended. */
function explainEnded(cause: unknown): never {
  if (!hasSqlState(cause, '25P01')) throw cause;
  throw new CommitUnknownError(
    'A transaction expected to be open still, but the command had sent its own COMMIT or ROLLBACK. ' +
      'Any of its writes may stand, so no undo or effect has run.\n' +
      'Return a failure to roll back, and a success to commit. A driver of your own must send each statement to the handle that it is given.',
    { cause },
  );
}

function explainAborted(cause: unknown): never {
  if (!hasSqlState(cause, '25P02')) throw cause;
  const mistake = misuse(
    'A transaction expected a failure, since a statement in it failed, but the command succeeded. ' +
      'PostgreSQL had aborted it, so it was rolled back.\n' +
      'Pass the exception on, or run that statement in an inner use of the transaction, which is a savepoint.',
  );
  throw Object.assign(mistake, { cause });
}
