// The `Transaction` that each factory gives: the same behaviour, over any library's driver.

import { Command, Transaction, type Next } from '../../index.js';
import {
  environment,
  transactionHere,
  Transactor,
  type NextResult,
  type Recorder,
} from '../../internal.js';
import { misuse } from '../../support/misuse.js';
import { hide } from '../../support/objects.js';
import { DATABASE, TRANSACT, type SqlTransaction } from '../shared/sql-transaction.js';
import { checkedDriver } from './checked-driver.js';
import { makeDb, type Host } from './db/stand-in.js';
import type { Database, Driver, LibraryDriver, Work } from './driver.js';
import { onPostgres } from './on-postgres.js';
import { onSqlite } from './on-sqlite.js';
import {
  expectModes,
  type Isolation,
  type ReadyTransactionOptions,
  type TransactionModes,
} from './options.js';
import { savepoint, type Savepoint } from './savepoint.js';
import { StatementWatch } from './statement-watch.js';

/**
 * A `Transaction` for one database library. `Handle` is the library's handle for a transaction, `Db` is
 * its main object, and `Client` is what the two have in common.
 */
export interface ReadyTransaction<
  Handle = unknown,
  Client = unknown,
  Db = Client,
> extends Transaction<Handle> {
  /**
   * Stands in for the library's main object, and can be kept or injected. Each call of a method goes to
   * the open transaction, if there is one.
   *
   *     const orders = new OrderRepository(transaction.db);
   */
  readonly db: Db;
  /** The open transaction's handle, or else the library's main object. Unlike `db`, it is not to be kept. */
  readonly client: Client;
  /**
   * The same transaction with other options. Inside an open one it joins that.
   *
   *     report.wrap(transaction.with({ isolation: 'repeatable read', readOnly: true }));
   */
  with(modes: TransactionModes): ReadyTransaction<Handle, Client, Db>;
}

/** What a transaction shares with those that `with` makes of it. */
interface Family<Handle> {
  readonly database: Database<Handle>;
  readonly key: object;
  readonly makeDb: (host: Omit<Host<Handle>, 'main'>) => object;
  db?: object;
}

class Ready<Handle extends object>
  extends Transaction<Handle>
  implements ReadyTransaction<Handle, Handle, object>, SqlTransaction
{
  readonly [DATABASE]: Database<Handle>;
  readonly #family: Family<Handle>;
  readonly #options: ReadyTransactionOptions<Handle>;
  readonly #transactor: Transactor<Handle> = Transaction.transactorOf(this);

  constructor(family: Family<Handle>, given: ReadyTransactionOptions<Handle>) {
    const options = { ...given };
    const { database } = family;
    super((work) => begin(database, work, options), {
      nested: (handle, work) => database.savepoint(handle, work, options),
      onAfterCommitError: options.onAfterCommitError,
    });
    this[DATABASE] = database;
    this.#family = family;
    this.#options = options;
    this.#transactor.key = family.key;
    this.#transactor.onBegin = options.onBegin;
  }

  get db(): object {
    return (this.#family.db ??= this.#family.makeDb({
      handleFor: (purpose) => {
        if (purpose === 'call') return this.#freeHandle('db');
        const state = transactionHere<Handle>(this.#family.key);
        return state?.isOpen ? state.handle : undefined;
      },
      innerUse: (work, isolation) => this.#innerUse(work, isolation),
    }));
  }

  get client(): Handle {
    return this.#transactor.freeHandle('client') ?? this[DATABASE].outside();
  }

  with(modes: TransactionModes): Ready<Handle> {
    expectModes('transaction.with()', modes, []);
    const { isolation = this.#options.isolation, readOnly = this.#options.readOnly } = modes;
    return new Ready(this.#family, { ...this.#options, isolation, readOnly });
  }

  [TRANSACT](next: Next, args: unknown[], recorder?: Recorder): Promise<NextResult> {
    return this.#transactor.run(next, args, recorder);
  }

  #freeHandle(member: string): Handle | undefined {
    return this.#transactor.freeHandle(member) ?? void this[DATABASE].outside();
  }

  async #innerUse(work: (handle: Handle) => unknown, isolation?: Isolation): Promise<unknown> {
    // In an array, since a failure that the library's callback returns is a value to it.
    const command = Command.from(async () => [await work(this.client)]);
    command.commandName = 'transaction.db';
    const inner = new Ready(this.#family, { isolation });
    return (await command.wrap(inner).call()).unwrap()[0];
  }
}

hide(Ready, 'name', 'Transaction');

/** A repeat that cannot even begin does not learn what its first try has committed. */
function begin<Handle>(
  database: Database<Handle>,
  work: Work<Handle>,
  modes: TransactionModes,
): Promise<void> {
  const answered = environment().expectAnswer?.(database);
  return database.begin(answered ? (handle) => (answered(), work(handle)) : work, modes);
}

/**
 * A ready transaction for a library that has no factory. It has savepoints and checked commits, and
 * serves `Idempotent` and the outbox.
 *
 *     const transaction = readyTransaction({ dialect: 'postgres', main: db, query, begin });
 */
export function readyTransaction<Handle extends object>(
  driver: Driver<Handle>,
  options: ReadyTransactionOptions<Handle> = {},
): ReadyTransaction<Handle, Handle> {
  const where = 'readyTransaction()';
  return fromDriver(where, checkedDriver(where, driver), options);
}

/** The last step of each factory. A driver sees only the members that it uses, and the user all of them. */
export function fromDriver<Handle, Client, Db, Used extends object>(
  where: string,
  library: LibraryDriver<Used>,
  options: ReadyTransactionOptions<never>,
  ownOptions: string[] = [],
): ReadyTransaction<Handle, Client, Db> {
  expectModes(where, options, ['onBegin', 'onAfterCommitError', ...ownOptions]);
  const watch = new StatementWatch();
  const driver: Driver<Used> = {
    ...library,
    begin: (work, modes) => library.begin(work, modes, watch.note),
    savepoint: undefined,
  };
  const inSavepoint: Savepoint<Used> = (handle, work) =>
    watch.during(() => savepoint(library, handle, work, watch.note));
  const family: Family<Used> = {
    database: (driver.dialect === 'postgres' ? onPostgres : onSqlite)(driver, inSavepoint),
    key: watch,
    makeDb: (host) => makeDb({ ...host, main: library.main }, library.standIn ?? {}),
  };
  // The objects are the library's own, whose types the factory has read off its argument.
  const given = options as ReadyTransactionOptions;
  return new Ready(family, {
    ...given,
    onBegin: checkedHook(given.onBegin, library.isUnsent),
  }) as never;
}

type Hook = ReadyTransactionOptions['onBegin'];

/** A setting that is never sent would leave a transaction without its row-level security. */
function checkedHook(onBegin: Hook, isUnsent: LibraryDriver<never>['isUnsent']): Hook {
  if (!onBegin || !isUnsent) return onBegin;
  return async (client) => {
    const value = await onBegin(client);
    if (!isUnsent(value)) return value;
    throw misuse(
      'onBegin expected to send its statement, but it returned a query that was never executed.\nEnd it with execute(…).',
    );
  };
}
