// Knex, on PostgreSQL or better-sqlite3.

import type { Row } from '../../shared/sql-transaction.js';
import { withQuestionMarks, type Driver, type Work } from '../driver.js';
import { hasMethods, notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { HandleOf, WithMethods } from '../types.js';
import { expectCommitted } from './pg-pool.js';

interface Knex {
  readonly isTransaction?: boolean;
  readonly client: { readonly driverName: string };
  raw(sql: string, parameters: unknown[]): PromiseLike<Row[] | { rows?: Row[] }>;
  transaction(work: Work<Knex>, config: object): PromiseLike<unknown>;
  isCompleted(): boolean;
  commit(): Promise<{ response?: { command?: string } } | undefined>;
}

/** A `Transaction` on a `Knex`. */
export function knexTransaction<Db extends WithMethods<'transaction' | 'raw'>>(
  knex: Db,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<HandleOf<Db['transaction']>, Db> {
  const where = 'knexTransaction()';
  if (!isKnex(knex)) throw notTheLibrary(where, 'a Knex', knex);
  const main: Knex = knex;
  // Not its `dialect`, which is PostgreSQL's for CockroachDB too.
  const { driverName } = main.client;
  if (driverName !== 'pg' && driverName !== 'better-sqlite3') {
    throw notServed(where, 'the client pg or better-sqlite3', driverName);
  }
  const driver: Driver<Knex> = {
    dialect: driverName === 'pg' ? 'postgres' : 'sqlite',
    main,
    async query(handle, sql, parameters) {
      const answer = await handle.raw(withQuestionMarks(sql), parameters);
      return Array.isArray(answer) ? answer : (answer.rows ?? []);
    },
    async begin(work, modes) {
      const { isolation, readOnly } = driverName === 'pg' ? modes : {};
      let committing: ReturnType<Knex['commit']> | undefined;
      const workAndCommit: Work<Knex> = async (handle) => {
        // Knex calls back even after BEGIN has failed, which it reports by itself.
        if (handle.isCompleted()) return;
        await work(handle);
        // Left to itself, it would not read the answer.
        await (committing = handle.commit());
      };
      await main.transaction(workAndCommit, { isolationLevel: isolation, readOnly });
      expectCommitted((await committing)?.response);
    },
  };
  return fromDriver(where, driver, options);
}

function isKnex(value: unknown): value is Knex {
  return hasMethods(value, 'transaction', 'raw') && !(value as Knex).isTransaction;
}
