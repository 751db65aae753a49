// PostgreSQL: a server if there is a URL, and otherwise PGlite, in this process.

import { PGlite } from '@electric-sql/pglite';
import { Retry, Transaction } from 'cupric';
import pg from 'pg';
import { schema } from './schema.js';

interface Connection {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

const retry = new Retry({
  attempts: 20,
  when: isConflict,
  delayMs: 5,
  maxDelayMs: 500,
  jitter: true,
});

export class Database {
  private constructor(
    private readonly connection: Connection,
    readonly transaction: Transaction<Connection>,
    readonly close: () => Promise<void>,
  ) {}

  static async open(url: string | undefined): Promise<Database> {
    if (url) {
      const pool = new pg.Pool({ connectionString: url }).on('error', console.error);
      await pool.query(schema);
      return new Database(pool, new Transaction((work) => serializably(pool, work)), () =>
        pool.end(),
      );
    }
    const pglite = new PGlite();
    await pglite.exec(schema);
    return new Database(pglite, new Transaction((work) => pglite.transaction(work)), () =>
      pglite.close(),
    );
  }

  /** Middleware: a transaction, which is tried again if it loses to another. */
  get atomically() {
    return [retry, this.transaction];
  }

  /** Runs in the open transaction, if there is one. Column names come back in camel case. */
  async query<Row>(sql: string, values: unknown[] = []): Promise<Row[]> {
    const { rows } = await (this.transaction.current ?? this.connection).query(sql, values);
    return (rows as object[]).map(camelCase) as Row[];
  }
}

/** Whether a transaction lost to another, and may win if it is tried again. */
function isConflict(error: unknown): boolean {
  const { code } = Object(error) as { code?: unknown };
  return code === '40001' || code === '40P01';
}

async function serializably(pool: pg.Pool, work: (connection: Connection) => Promise<void>) {
  const client = await pool.connect();
  let broken = false;
  const onError = () => (broken = true);
  client.on('error', onError);
  try {
    await client.query('begin isolation level serializable');
    await work(client);
    const { command } = await client.query('commit');
    if (command !== 'COMMIT') throw new Error('The transaction was aborted.');
  } catch (error) {
    await client.query('rollback').catch(onError);
    throw error;
  } finally {
    client.off('error', onError).release(broken);
  }
}

function camelCase(row: object): object {
  const rename = (key: string) => key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(row).map(([key, value]) => [rename(key), value]));
}
