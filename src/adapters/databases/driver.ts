// What a ready transaction needs of a library, and what it makes of that for each kind of database.

import type { Row, SqlDatabase } from '../shared/sql-transaction.js';
import type { StandIn } from './db/stand-in.js';
import type { TransactionModes } from './options.js';

export type Work<Handle> = (handle: Handle) => Promise<void>;

/** A driver calls this for each statement as it is sent, in the async context of its sender. */
export type NoteStatement = (sql?: unknown) => void;

/** What `readyTransaction` needs of a library. `Handle` is what statements are sent to, in a transaction or outside. */
export interface Driver<Handle> {
  readonly dialect: 'postgres' | 'sqlite';
  /** Where statements go outside a transaction. */
  readonly main: Handle;
  /**
   * Sends a statement and gives its rows, or `[]`. Each parameter is used once, and in order:
   * `$1`, `$2` and so on for PostgreSQL, and `?` for SQLite.
   */
  query(handle: Handle, sql: string, parameters: unknown[]): PromiseLike<Row[]>;
  /**
   * Calls `work` with the handle of a new transaction. It commits if `work` resolves, and otherwise rolls
   * back and rejects. On PostgreSQL it sets the modes.
   */
  begin(work: Work<Handle>, modes: TransactionModes): PromiseLike<unknown>;
  /** Only for a library that does not allow savepoints to be sent by hand. */
  readonly savepoint?: ((handle: Handle, work: Work<Handle>) => PromiseLike<unknown>) | undefined;
  /** On PostgreSQL: whether it may prepare even a statement that has no parameters. */
  readonly alwaysPrepares?: boolean | undefined;
  /** On SQLite: the connection, if the library lets outside statements into its open transaction. */
  readonly sharedConnection?: object | undefined;
}

/** The driver of a built-in factory, which also reports each statement, and knows the library's main object. */
export interface LibraryDriver<Handle> extends Omit<Driver<Handle>, 'begin' | 'savepoint'> {
  begin(work: Work<Handle>, modes: TransactionModes, note: NoteStatement): PromiseLike<unknown>;
  readonly savepoint?:
    ((handle: Handle, work: Work<Handle>, note: NoteStatement) => PromiseLike<unknown>) | undefined;
  readonly standIn?: StandIn<Handle>;
  /** Whether it is a query that awaiting would not send. */
  readonly isUnsent?: (value: unknown) => boolean;
}

/** A driver, with what its kind of database needs around each transaction. */
export interface Database<Handle> extends SqlDatabase<Handle> {
  /** Where statements go outside a transaction. It throws if they would land in another call's. */
  outside(): Handle;
  begin(work: Work<Handle>, modes: TransactionModes): Promise<void>;
  savepoint(handle: Handle, work: Work<Handle>, modes: TransactionModes): Promise<void>;
}

/** The modes as they follow `begin` or `set transaction` in PostgreSQL. */
export function modesInSql({ isolation, readOnly }: TransactionModes): string {
  return `${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`;
}

/** For the modes that a library has no option for: the work, after a statement that sets them. */
export function settingModes<Handle>(
  driver: Pick<Driver<Handle>, 'query'>,
  modes: TransactionModes,
  work: Work<Handle>,
): Work<Handle> {
  const sql = modesInSql(modes);
  if (!sql) return work;
  return async (handle) => {
    await driver.query(handle, `set transaction${sql}`, []);
    await work(handle);
  };
}

export function withQuestionMarks(sql: string): string {
  return sql.replace(/\$\d+/g, '?');
}
