// PostgreSQL in this process, through PGlite.

import { PGlite } from '@electric-sql/pglite';
import { schema } from './schema.js';

export interface Database {
  /** Gives the rows, with their column names in camel case. */
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
  close(): Promise<void>;
}

export async function openDatabase(): Promise<Database> {
  const pglite = new PGlite();
  await pglite.exec(schema);
  return {
    async query<Row>(sql: string, values: unknown[] = []) {
      const { rows } = await pglite.query<object>(sql, values);
      return rows.map(camelCase) as Row[];
    },
    close: () => pglite.close(),
  };
}

/** The SQLSTATE of a database's exception. */
export function codeOf(exception: unknown): unknown {
  return (exception as { code?: unknown } | undefined)?.code;
}

function camelCase(row: object): object {
  const rename = (key: string) => key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(row).map(([key, value]) => [rename(key), value]));
}
