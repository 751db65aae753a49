// The table of stored successes, and every statement on it. Its rows are a stored format.

import { misuse } from '../../../support/misuse.js';
import type { Fingerprint } from '../../shared/codec/fingerprint.js';
import type { Row, SqlDatabase } from '../../shared/sql-transaction.js';
import { isMissingTable } from '../error-codes.js';

const TABLE = 'cupric_idempotency';

/** Each write is an upsert. Under serializable, a `select` or an `update` would make different keys conflict. */
const INSERT = `insert into ${TABLE} (id, command, fingerprint, result, expires_at)`;

const VERSION = 'cast(expires_at as text) as version';

/** The most rows that one sweep removes, so that no call waits long for it. */
const SWEEP_ROWS = 1000;

/** Milliseconds since 1970 by the database's clock, on which all processes agree. */
const NOW = {
  postgres: '(extract(epoch from statement_timestamp()) * 1000)::bigint',
  sqlite: "cast((julianday('now') - 2440587.5) * 86400000 as integer)",
};

/** One call under one key. */
export interface Claim {
  /** A hash, since an index takes neither a long key nor a NUL. */
  readonly id: string;
  /** For whoever reads the table. */
  readonly command: string;
  readonly fingerprint: Fingerprint;
}

export interface Stored {
  readonly fingerprint: string;
  /** `null` while the call that claimed the key is running. */
  readonly result: string | null;
  /** When it expires, as text. That tells this success from a later one under the same key. */
  readonly version: string;
}

/** Each method must run inside a transaction, to whose handle `current` leads. */
export class Table {
  readonly #database: SqlDatabase;
  readonly #current: () => unknown;
  readonly #now: string;
  readonly #expiry: string;

  constructor(database: SqlDatabase, current: () => unknown, keepMs: number) {
    this.#database = database;
    this.#current = current;
    this.#now = NOW[database.dialect];
    this.#expiry = `${this.#now} + ${keepMs}`;
  }

  async create(): Promise<void> {
    // Two `create table if not exists` at once collide in PostgreSQL's catalogue.
    if (this.#database.dialect === 'postgres') {
      await this.#query(`select pg_advisory_xact_lock(hashtext('${TABLE}'))::text`);
      // `create index` would wait for every open claim, even if the index exists.
      const [index] = await this.#query(`select to_regclass('${TABLE}_expires_at')::text as name`);
      if (index?.name) return;
    }
    await this.#query(
      `create table if not exists ${TABLE} (id text primary key, command text not null, ` +
        'fingerprint text not null, result text, expires_at bigint not null)',
    );
    await this.#query(`create index if not exists ${TABLE}_expires_at on ${TABLE} (expires_at)`);
  }

  /** Takes the key, or else gives what is stored under it. It waits for a transaction that has taken it, or for the signal. */
  async claim(
    { id, command, fingerprint }: Claim,
    signal: AbortSignal | undefined,
    workLock: string | undefined,
  ): Promise<Stored | undefined> {
    if (workLock !== undefined && this.#database.dialect === 'postgres')
      await this.#query('select pg_advisory_xact_lock_shared(hashtextextended($1, 0))::text', [
        workLock,
      ]);
    const sql =
      `${INSERT} values ($1, $2, $3, null, ${this.#expiry}) on conflict (id) do update ` +
      'set fingerprint = excluded.fingerprint, result = null, expires_at = excluded.expires_at ' +
      `where ${TABLE}.expires_at <= ${this.#now} returning id`;
    const taken = await this.#query(sql, [id, command, fingerprint.text], signal).catch(
      explainMissingTable,
    );
    if (taken.length > 0) return undefined;
    const [row] = await this.#query(
      `select fingerprint, result, ${VERSION} from ${TABLE} where id = $1`,
      [id],
    );
    // The claim has locked the row, so it is still there, with these columns.
    return row as unknown as Stored;
  }

  /**
   * Fills in the claimed row, and gives its version. If that is gone, so are the command's writes: the transaction has been
   * rolled back under it. The new row is then expired from the start, so that no repeat is given it.
   */
  async store({ id, command, fingerprint }: Claim, result: string): Promise<string> {
    const sql =
      `${INSERT} values ($1, $2, $3, $4, 0) on conflict (id) do update ` +
      `set result = excluded.result, expires_at = ${this.#expiry} where ${TABLE}.result is null ` +
      `returning ${VERSION}`;
    const [row] = await this.#query(sql, [id, command, fingerprint.text, result]);
    return String(row?.version);
  }

  async remove({ id }: Claim, version: string): Promise<void> {
    const sql = `delete from ${TABLE} where id = $1 and cast(expires_at as text) = $2`;
    await this.#query(sql, [id, version]);
  }

  /** Removes expired rows, and gives whether there may be more. */
  async sweep(): Promise<boolean> {
    const unlocked = this.#database.dialect === 'postgres' ? ' for update skip locked' : '';
    const expired = `select id from ${TABLE} where expires_at <= ${this.#now} limit ${SWEEP_ROWS}`;
    const sql = `delete from ${TABLE} where id in (${expired}${unlocked}) returning id`;
    return (await this.#query(sql)).length === SWEEP_ROWS;
  }

  #query(sql: string, parameters?: unknown[], signal?: AbortSignal): Promise<Row[]> {
    return this.#database.query(this.#current(), sql, parameters, signal);
  }
}

function explainMissingTable(cause: unknown): never {
  if (!isMissingTable(cause)) throw cause;
  const mistake = misuse(
    `Idempotent expected the table ${TABLE}, but the database has none.\n` +
      'Call await idempotent.install() at start-up, or create the table in a migration.',
  );
  throw Object.assign(mistake, { cause });
}
