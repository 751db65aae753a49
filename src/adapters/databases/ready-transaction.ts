// The `Transaction` that each factory gives: the same behaviour, over any library's driver.

import { Transaction, type Next } from '../../index.js';
import { Transactor, type NextResult, type Recorder } from '../../internal.js';
import { hide } from '../../support/objects.js';
import { DATABASE, TRANSACT, type SqlTransaction } from '../shared/sql-transaction.js';
import { checkedDriver } from './checked-driver.js';
import type { Database, Driver } from './driver.js';
import { onPostgres } from './on-postgres.js';
import { onSqlite } from './on-sqlite.js';
import { expectModes, type ReadyTransactionOptions, type TransactionModes } from './options.js';

/**
 * A `Transaction` for one database library. `Handle` is the library's handle for a transaction, and
 * `Client` is what that has in common with its main object.
 */
export interface ReadyTransaction<Handle = unknown, Client = unknown> extends Transaction<Handle> {
  /** Where to send a statement: the open transaction's handle, or else the library's main object. */
  readonly client: Client;
  /**
   * The same transaction with other options. Inside an open one it joins that.
   *
   *     report.wrap(transaction.with({ isolation: 'repeatable read', readOnly: true }));
   */
  with(modes: TransactionModes): ReadyTransaction<Handle, Client>;
}

class Ready<Handle, Client>
  extends Transaction<Handle>
  implements ReadyTransaction<Handle, Client>, SqlTransaction
{
  readonly [DATABASE]: Database<Handle>;
  readonly #options: ReadyTransactionOptions;
  readonly #transactor: Transactor<Handle> = Transaction.transactorOf(this);

  constructor(database: Database<Handle>, given: ReadyTransactionOptions, key?: object) {
    const options = { ...given };
    super((work) => database.begin(work, options), {
      nested: (handle, work) => database.savepoint(handle, work, options),
      onAfterCommitError: options.onAfterCommitError,
    });
    this[DATABASE] = database;
    this.#options = options;
    if (key) this.#transactor.key = key;
  }

  get client(): Client {
    // Each factory names a Client that both of them are.
    return (this.#transactor.freeHandle ?? this[DATABASE].outside()) as unknown as Client;
  }

  with(modes: TransactionModes): ReadyTransaction<Handle, Client> {
    expectModes('transaction.with()', modes, []);
    const { isolation = this.#options.isolation, readOnly = this.#options.readOnly } = modes;
    const options = { ...this.#options, isolation, readOnly };
    return new Ready(this[DATABASE], options, this.#transactor.key);
  }

  [TRANSACT](next: Next, args: unknown[], recorder?: Recorder): Promise<NextResult> {
    return this.#transactor.run(next, args, recorder);
  }
}

hide(Ready, 'name', 'Transaction');

/**
 * A ready transaction for a library that has no factory. It has savepoints and checked commits, and
 * serves `Idempotent` and the outbox.
 *
 *     const transaction = readyTransaction({ dialect: 'postgres', main: db, query, begin });
 */
export function readyTransaction<Handle extends object>(
  driver: Driver<Handle>,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<Handle, Handle> {
  const where = 'readyTransaction()';
  return fromDriver(where, checkedDriver(where, driver), options);
}

/** The last step of each factory. A driver sees only the members that it uses, and the user all of them. */
export function fromDriver<Handle, Client, Used extends object>(
  where: string,
  driver: Driver<Used>,
  options: ReadyTransactionOptions,
  ownOptions: string[] = [],
): ReadyTransaction<Handle, Client> {
  expectModes(where, options, ['onAfterCommitError', ...ownOptions]);
  const database = driver.dialect === 'postgres' ? onPostgres(driver) : onSqlite(driver);
  // The handles are the library's own, whose type the factory has read off its argument.
  return new Ready(database as unknown as Database<Handle>, options);
}
