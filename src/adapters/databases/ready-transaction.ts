// The `Transaction` that each factory gives: the same behaviour, over any library's driver.

import { Transaction } from '../../index.js';
import { hide } from '../../support/objects.js';
import { DATABASE, FREE_HANDLE, SAME_AS } from '../shared/sql-transaction.js';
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
  /** @internal */
  readonly [DATABASE]: Database<Handle>;
}

class Ready<Handle, Client>
  extends Transaction<Handle>
  implements ReadyTransaction<Handle, Client>
{
  readonly [DATABASE]: Database<Handle>;
  readonly #options: ReadyTransactionOptions;
  readonly #original: object;

  constructor(database: Database<Handle>, given: ReadyTransactionOptions, original?: object) {
    const options = { ...given };
    super((work) => database.begin(work, options), {
      nested: (handle, work) => database.savepoint(handle, work, options),
      onAfterCommitError: options.onAfterCommitError,
      [SAME_AS]: original,
    });
    this[DATABASE] = database;
    this.#options = options;
    this.#original = original ?? this;
  }

  get client(): Client {
    // Each factory names a Client that both of them are.
    return (this[FREE_HANDLE] ?? this[DATABASE].outside()) as unknown as Client;
  }

  with(modes: TransactionModes): ReadyTransaction<Handle, Client> {
    expectModes('transaction.with()', modes, []);
    const { isolation = this.#options.isolation, readOnly = this.#options.readOnly } = modes;
    const options = { ...this.#options, isolation, readOnly };
    return new Ready(this[DATABASE], options, this.#original);
  }
}

hide(Ready, 'name', 'Transaction');

/** The last step of each factory. A driver sees only the members that it uses, and the user all of them. */
export function readyTransaction<Handle, Client, Used extends object>(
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
