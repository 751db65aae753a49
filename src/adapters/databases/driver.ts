// What a ready transaction needs of a library, and what it makes of that for each kind of database.

import type { TransactionModes } from './options.js';

export type Row = Record<string, unknown>;

export type Work<Handle> = (handle: Handle) => Promise<void>;

/** A library's own part. `Handle` is what statements are sent to, inside a transaction or outside. */
export interface Driver<Handle> {
  readonly dialect: 'postgres' | 'sqlite';
  /** Where statements go outside a transaction. */
  readonly main: Handle;
  /** The parameters are `$1`, `$2` and so on, each used once and in order. */
  query(handle: Handle, sql: string, parameters: string[]): PromiseLike<Row[]>;
  /** Commits if `work` resolves, and rolls back if it rejects. On SQLite it need not set the modes. */
  begin(work: Work<Handle>, modes: TransactionModes): PromiseLike<unknown>;
  /** Only for a library that does not allow savepoints to be sent by hand. */
  readonly savepoint?: ((handle: Handle, work: Work<Handle>) => PromiseLike<unknown>) | undefined;
  /** On PostgreSQL: whether it may prepare even a statement that has no parameters. */
  readonly alwaysPrepares?: boolean | undefined;
  /** On SQLite: the connection, if the library lets outside statements into its open transaction. */
  readonly sharedConnection?: object | undefined;
}

/** A driver, with what its kind of database needs around each transaction. */
export interface Database<Handle> {
  readonly dialect: Driver<Handle>['dialect'];
  /** Where statements go outside a transaction. It throws if they would land in another call's. */
  outside(): Handle;
  query(handle: Handle, sql: string, parameters?: string[]): Promise<Row[]>;
  begin(work: Work<Handle>, modes: TransactionModes): Promise<void>;
  savepoint(handle: Handle, work: Work<Handle>, modes: TransactionModes): Promise<void>;
}

/** The modes as they follow `begin` or `set transaction` in PostgreSQL. */
export function modesInSql({ isolation, readOnly }: TransactionModes): string {
  return `${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`;
}

/** For the modes that a library has no option for: the work, after a statement that sets them. */
export function settingModes<Handle>(
  driver: Driver<Handle>,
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
