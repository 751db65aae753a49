// Asks PostgreSQL which statements wait for a lock, on a connection outside the pool.

import { ignore } from '../../support/maybe-promise.js';

interface Queryable {
  query(...args: unknown[]): Promise<{ rows: unknown[] }>;
}

/** What is used of the classes of `pg`. */
export interface PoolClient extends Queryable {
  readonly processID: number;
  readonly release: (destroy?: boolean) => void;
}

export interface Pool {
  readonly options: { readonly max: number };
  readonly Client: new (options: object) => OwnClient;
  connect(): Promise<PoolClient>;
  on(event: 'acquire', listener: () => void): unknown;
  off(event: 'acquire', listener: () => void): unknown;
}

interface OwnClient extends Queryable {
  connect(): Promise<unknown>;
  end(): Promise<unknown>;
  on(event: 'error', listener: () => void): unknown;
}

/** For each session, those that it waits for. */
type Waits = Map<number, number[]>;

const BLOCKERS = 'select pid, pg_blocking_pids(pid) as others from unnest($1::int[]) as pid';

const LOCK = (alias: string): string =>
  'locktype database relation page tuple virtualxid transactionid classid objid objsubid'
    .split(' ')
    .map((column) => `${alias}.${column}::text`)
    .join(', ');

/** A session that is only ahead in a lock's queue blocks too, but the server can reorder that queue. */
const HOLDERS = `select w.pid, array_agg(h.pid) as others from pg_locks w
  join pg_locks h on h.granted and h.pid = any(pg_blocking_pids(w.pid)) and (${LOCK('w')}) is not distinct from (${LOCK('h')})
  where not w.granted and w.pid = any($1::int[]) group by w.pid`;

export class LockMonitor {
  readonly #pool: Pool;
  #client: Promise<OwnClient> | undefined;
  /** The sessions whose statement has been cancelled to end a deadlock. */
  readonly #victims = new Set<number>();

  constructor(pool: Pool) {
    this.#pool = pool;
  }

  /**
   * Whether each of the sessions waits for one of `ours`. It ends a deadlock as the server would after a
   * second, by failing the statement that came last.
   */
  async blockedAmong(pids: number[], ours: ReadonlySet<number>): Promise<boolean> {
    const waits = await this.#ask(BLOCKERS, pids);
    if (!pids.every((pid) => waits.get(pid)?.some((other) => ours.has(other)))) return false;
    if (!pids.some((pid) => isInCycle(pid, waits))) return true;
    if (pids.some((pid) => this.#victims.has(pid))) return false;
    const holders = await this.#ask(HOLDERS, pids);
    const victim = pids.findLast((pid) => isInCycle(pid, holders));
    if (victim !== undefined) {
      this.#victims.add(victim);
      await this.cancel(victim);
    }
    return false;
  }

  async cancel(pid: number): Promise<void> {
    await (await this.#connected()).query('select pg_cancel_backend($1)', [pid]);
  }

  /** Gives the error of a victim what the server gives one. */
  explain(pid: number, exception: unknown): unknown {
    if (!this.#victims.delete(pid)) return exception;
    return Object.assign(exception as Error, { code: '40P01', message: 'deadlock detected' });
  }

  async close(): Promise<void> {
    await this.#client?.then((client) => client.end(), ignore);
  }

  async #ask(sql: string, pids: number[]): Promise<Waits> {
    const { rows } = await (await this.#connected()).query(sql, [pids]);
    // Both statements give these columns.
    return new Map(
      (rows as { pid: number; others: number[] }[]).map(({ pid, others }) => [pid, others]),
    );
  }

  #connected(): Promise<OwnClient> {
    return (this.#client ??= (async () => {
      const client = new this.#pool.Client(this.#pool.options);
      client.on('error', ignore);
      await client.connect();
      return client;
    })());
  }
}

function isInCycle(pid: number, waits: Waits): boolean {
  const reached = new Set(waits.get(pid));
  for (const other of reached) for (const next of waits.get(other) ?? []) reached.add(next);
  return reached.has(pid);
}
