// Knex, on PostgreSQL or better-sqlite3.

import { hasMethods } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import { isolationIn } from '../db/stand-in.js';
import { withQuestionMarks, type LibraryDriver, type Work } from '../driver.js';
import { notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { HandleOf, WithMethods } from '../types.js';
import { expectCommitted } from './pg-pool.js';

interface Knex {
  readonly isTransaction?: boolean;
  readonly client: { readonly driverName: string };
  raw(sql: string, parameters: unknown[]): PromiseLike<Row[] | { rows?: Row[] }>;
  transaction(work: Work<Knex>, config: object): PromiseLike<unknown>;
  on(event: 'query', listener: (query: { sql: string }) => void): unknown;
  isCompleted(): boolean;
  commit(): Promise<{ response?: { command?: string } } | undefined>;
}

/** A `Transaction` on a `Knex`. */
export function knexTransaction<Db extends WithMethods<'transaction' | 'raw'>>(
  knex: Db,
  options: ReadyTransactionOptions<HandleOf<Db['transaction']>> = {},
): ReadyTransaction<HandleOf<Db['transaction']>, Db, Db> {
  const where = 'knexTransaction()';
  if (!isKnex(knex)) throw notTheLibrary(where, 'a Knex', knex);
  const main: Knex = knex;
  // Not its `dialect`, which is PostgreSQL's for CockroachDB too.
  const { driverName } = main.client;
  if (driverName !== 'pg' && driverName !== 'better-sqlite3') {
    throw notServed(where, 'the client pg or better-sqlite3', driverName);
  }
  const driver: LibraryDriver<Knex> = {
    dialect: driverName === 'pg' ? 'postgres' : 'sqlite',
    main,
    async query(handle, sql, parameters) {
      const answer = await handle.raw(withQuestionMarks(sql), parameters);
      return Array.isArray(answer) ? answer : (answer.rows ?? []);
    },
    async begin(work, modes, note) {
      const { isolation, readOnly } = driverName === 'pg' ? modes : {};
      let committing: ReturnType<Knex['commit']> | undefined;
      const workAndCommit: Work<Knex> = async (handle) => {
        // Knex calls back even after BEGIN has failed, which it reports by itself.
        if (handle.isCompleted()) return;
        handle.on('query', ({ sql }) => note(sql));
        await work(handle);
        // Left to itself, it would not read the answer.
        await (committing = handle.commit());
      };
      await main.transaction(workAndCommit, { isolationLevel: isolation, readOnly });
      expectCommitted((await committing)?.response);
    },
    standIn: {
      bound: { result: (method) => method === 'withUserParams' },
      inside(handle, innerUse) {
        // Without a callback it gives a savepoint that is ended by hand, and that cannot wait for its turn.
        const transaction = (...args: Parameters<Knex['transaction']>): unknown =>
          typeof args[0] === 'function'
            ? innerUse((inner) => inner.transaction(...args), isolationIn(args))
            : handle.transaction(...args);
        return [{ transaction }, handle];
      },
    },
  };
  return fromDriver(where, driver, options);
}

function isKnex(value: unknown): value is Knex {
  return hasMethods(value, 'transaction', 'raw') && !(value as Knex).isTransaction;
}
