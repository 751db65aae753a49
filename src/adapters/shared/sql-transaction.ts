// What `Idempotent` and the outbox of durable runs need of a ready transaction.

import type { Next } from '../../index.js';
import type { NextResult, Recorder } from '../../internal.js';
import { isObject } from '../../support/objects.js';
import { shared } from '../../support/shared.js';

// Only a direct call of Symbol() is typed as unique, and these must be shared between copies.
export const DATABASE: unique symbol = shared('database', () => Symbol('database')) as never;
export const TRANSACT: unique symbol = shared('transact', () => Symbol('transact')) as never;

export type Row = Record<string, unknown>;

/** Sends statements through any database library. */
export interface SqlDatabase<Handle = unknown> {
  readonly dialect: 'postgres' | 'sqlite';
  /** The signal ends a wait for a lock, and the statement then rejects with its reason. */
  query(handle: Handle, sql: string, parameters?: unknown[], signal?: AbortSignal): Promise<Row[]>;
}

/** The members are symbols, since the transaction may come from another copy of Cupric. */
export interface SqlTransaction {
  readonly [DATABASE]: SqlDatabase;
  /** As its `process`. A recorder may store the command's result, or give a stored one. */
  [TRANSACT](next: Next, args: unknown[], recorder?: Recorder): Promise<NextResult>;
}

export function isSqlTransaction(value: unknown): value is SqlTransaction {
  return isObject(value) && DATABASE in value;
}

export const MAKE_READY =
  'Make it with a factory of cupric/databases, such as pgTransaction(pool), or with readyTransaction(driver).';
