// PostgreSQL: a server if there is a URL, and otherwise PGlite, in this process.

import { PGlite } from '@electric-sql/pglite';
import { Retry } from 'cupric';
import { Idempotent, isConflict, pgliteTransaction, pgTransaction } from 'cupric/databases';
import type { ReadyTransaction } from 'cupric/databases';
import pg from 'pg';
import { schema } from './schema.js';

interface Client {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

/** A patron chooses the key, so each patron has keys of their own. */
function keyOf({ patronId, requestKey }: { patronId: number; requestKey?: string }) {
  return requestKey && `${patronId} ${requestKey}`;
}

const retry = new Retry({
  attempts: 20,
  when: isConflict,
  delayMs: 5,
  maxDelayMs: 500,
  jitter: true,
});

export class Database {
  private readonly idempotent;

  private constructor(
    readonly transaction: ReadyTransaction<unknown, Client>,
    readonly close: () => Promise<void>,
  ) {
    this.idempotent = new Idempotent(transaction, { key: keyOf });
  }

  static async open(url: string | undefined, pglite?: PGlite): Promise<Database> {
    const db = await (url ? Database.onServer(url) : Database.inMemory(pglite));
    await db.idempotent.install();
    return db;
  }

  private static async onServer(url: string) {
    const pool = new pg.Pool({ connectionString: url });
    await pool.query(schema);
    return new Database(pgTransaction(pool, { isolation: 'serializable' }), () => pool.end());
  }

  private static async inMemory(pglite = new PGlite()) {
    await pglite.exec(schema);
    return Database.on(pglite);
  }

  /** For a PGlite that has been opened before. */
  static on(pglite: PGlite): Database {
    return new Database(pgliteTransaction(pglite), () => pglite.close());
  }

  /** Middleware: a transaction, which is tried again if it loses to another. */
  get atomically() {
    return [retry, this.transaction];
  }

  /** The same, and a request that comes again with its key gets the first answer. */
  get oncePerKey() {
    return [retry, this.idempotent];
  }

  /** Runs in the open transaction, if there is one. Column names come back in camel case. */
  async query<Row>(sql: string, values: unknown[] = []): Promise<Row[]> {
    const { rows } = await this.transaction.db.query(sql, values);
    return (rows as object[]).map(camelCase) as Row[];
  }
}

function camelCase(row: object): object {
  const rename = (key: string) => key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(row).map(([key, value]) => [rename(key), value]));
}
