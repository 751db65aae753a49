// Starts a run inside the user's transaction, so that it exists only if that commits.

import { PLAIN, runIn } from '../../internal.js';
import { misuse } from '../../support/misuse.js';
import { describe } from '../../support/text.js';
import { expected } from '../shared/misuse.js';
import {
  DATABASE,
  isSqlTransaction,
  MAKE_READY,
  type SqlDatabase,
} from '../shared/sql-transaction.js';
import type { RunStore } from './engine/store.js';
import type { Query } from './engine/tables.js';
import type { NewStart } from './stored/start.js';
import type { OutboxTransaction } from './types.js';

/** The transaction that a run was started in. */
export interface Commit {
  /** Whether that has yet to commit or roll back. */
  readonly isPending: () => boolean;
  /** Whether the running code is inside it, so that to wait for the run would be to wait for ever. */
  readonly isAround: () => boolean;
}

const WHERE = 'runs.start() option transaction';

/** Tells one database from every other, and needs no rights. */
const IDENTITY = `select current_database()::text || ' ' ||
  extract(epoch from pg_postmaster_start_time())::text as identity`;

export class Outbox {
  readonly #store: RunStore;
  readonly #checked = new WeakSet<SqlDatabase>();
  /** By the ids of their runs, the transactions that have yet to end. */
  readonly #pending = new Map<string, Commit>();

  constructor(store: RunStore) {
    this.#store = store;
  }

  async start(transaction: OutboxTransaction, id: string, start: NewStart): Promise<Commit> {
    const database = this.#databaseOf(transaction);
    if (transaction.current === undefined) {
      throw misuse(
        `${WHERE} expected an open transaction, but there is none.\n` +
          'Start the run in a command that is wrapped in the transaction, or leave the option out.',
      );
    }
    const query: Query = (sql, parameters) => database.query(transaction.client, sql, parameters);
    await this.#expectSameDatabase(database, query);
    await this.#store.startWithin(query, id, start);

    let isPending = true;
    const commit = { isPending: () => isPending, isAround: () => isPending && isOpen(transaction) };
    this.#pending.set(id, commit);
    const settle = (): void => {
      isPending = false;
      if (this.#pending.get(id) === commit) this.#pending.delete(id);
    };
    transaction.afterCommit(settle);
    // In the plain environment, since a checkpoint would take this for a compensation of the user's.
    runIn(PLAIN, () => transaction.afterRollback(settle));
    return commit;
  }

  /** A start on another connection would wait for the transaction that has taken its id. */
  expectFree(id: string): void {
    if (!this.#pending.get(id)?.isAround()) return;
    throw misuse(
      `runs.start() expected the option transaction, since the open one has started ${describe(id)}.\n` +
        'Pass the transaction here too, or start the run after the commit.',
    );
  }

  #databaseOf(transaction: unknown): SqlDatabase {
    if (this.#store.isEmbedded) {
      throw misuse(
        `${WHERE} expected runs in the application's database, but they are in the embedded one.\n` +
          'Give durableCommands() the url of that database, or start the run in transaction.afterCommit(…).',
      );
    }
    const database = isSqlTransaction(transaction) && transaction[DATABASE];
    if (database && database.dialect === 'postgres') return database;
    throw expected(WHERE, 'a ready transaction on PostgreSQL', transaction, MAKE_READY);
  }

  /** In another database that DBOS uses, the run would be stored and never executed. */
  async #expectSameDatabase(database: SqlDatabase, query: Query): Promise<void> {
    if (this.#checked.has(database)) return;
    const [[theirs], [ours]] = [await query(IDENTITY), await this.#store.tables.query(IDENTITY)];
    if (theirs?.identity === ours?.identity) return void this.#checked.add(database);
    throw misuse(
      `${WHERE} expected a transaction on the database of the option url, but it is on another.\n` +
        'Give durableCommands() the url of the database that the transaction uses.',
    );
  }
}

function isOpen(transaction: OutboxTransaction): boolean {
  try {
    return transaction.current !== undefined;
  } catch {
    // The running code has outlived a transaction.
    return false;
  }
}
