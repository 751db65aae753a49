// Opens the database of runs: a PostgreSQL server, or else an embedded PGlite.

import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, realpath, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Client, Pool, PoolClient, PoolConfig } from 'pg';
import { ignore } from '../../../support/maybe-promise.js';
import { lockDirectory } from './directory-lock.js';
import { loadEmbedded, type Pg } from './peers.js';

export interface Database {
  readonly pool: Pool;
  /** Makes a connection outside the pool. The embedded database has only the pool's one. */
  readonly newClient: (() => Client) | undefined;
  close(): Promise<void>;
}

/** How long the server and a process wait for a word from each other before they give up. */
export const SILENCE_MS = { server: 30_000, process: 10_000 };

/** A client sets nothing in its sessions, so it may go through any pooler. */
export function openServer(pg: Pg, url: string, isEngine: boolean): Database {
  const config = { connectionString: url, application_name: 'cupric', keepAlive: true };
  const pool = poolOf(pg, { ...config, ...(isEngine && { verify: limitIdleTransactions }) });
  const limits = { connectionTimeoutMillis: SILENCE_MS.process, query_timeout: SILENCE_MS.process };
  return {
    pool,
    newClient: () => new pg.Client({ ...config, ...limits }),
    close: () => pool.end(),
  };
}

/**
 * A process that froze in a transaction would otherwise keep its successor from the run. It is a statement, since
 * PgBouncer refuses it as a parameter of the connection. The pool calls this once for each new one.
 */
function limitIdleTransactions(client: PoolClient, done: (error?: Error) => void): void {
  client.on('error', ignore);
  client
    .query(`set idle_in_transaction_session_timeout = ${SILENCE_MS.server}`)
    .then(() => done(), done);
}

export async function openEmbedded(pg: Pg, given: string): Promise<Database> {
  const { PGlite, PGLiteSocketServer } = await loadEmbedded();
  const closers: (() => Promise<unknown>)[] = [];
  const close = async (): Promise<void> => {
    for (let closer; (closer = closers.pop());) await closer();
  };
  try {
    await mkdir(given, { recursive: true });
    const directory = await realpath(given);
    // Only this user may enter it, which matters since the socket asks for no password.
    const scratch = await mkdtemp(join(tmpdir(), 'cupric-'));
    closers.push(() => rm(scratch, { recursive: true, force: true }));
    closers.push(await lockDirectory(directory, scratch));

    const data = join(directory, 'pglite');
    if (!existsSync(data)) {
      // It is made under another name, so that a kill cannot leave half a database.
      await rm(`${data}.new`, { recursive: true, force: true });
      await (await PGlite.create(`${data}.new`)).close();
      await rename(`${data}.new`, data);
    }
    const db = await PGlite.create(data);
    closers.push(() => db.close());

    const overTcp = process.platform === 'win32';
    const address = overTcp ? { port: 0 } : { path: join(scratch, '.s.PGSQL.5432') };
    // The pool opens a new connection while the server still counts the one that it has just dropped.
    const server = new PGLiteSocketServer({ db, ...address, maxConnections: 10 });
    await server.start();
    closers.push(() => server.stop());

    const [host, port] = overTcp ? server.getServerConn().split(':') : [scratch, 5432];
    // All connections to PGlite are one session, so the pool must never use two.
    const login = { user: 'postgres', database: 'postgres', ssl: false };
    const pool = poolOf(pg, { host, port: Number(port), ...login, max: 1, idleTimeoutMillis: 0 });
    closers.push(() => pool.end());
    return { pool, newClient: undefined, close };
  } catch (exception) {
    await close();
    throw exception;
  }
}

/** An idle connection that breaks is replaced. Without a listener, its error would end the process. */
function poolOf(pg: Pg, config: PoolConfig): Pool {
  return new pg.Pool(config).on('error', ignore);
}
