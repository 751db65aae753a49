// What adapters use of `Transaction` beyond its public members.

import { shared } from '../../support/shared.js';

// Only a direct call of Symbol() is typed as unique, and these must be shared between copies.

/** An option of the constructor: the `Transaction` whose open transaction the new one shares. */
export const SAME_AS: unique symbol = shared('sameAs', () => Symbol('sameAs')) as never;

/** As `current`, but it throws while another part of the call has a savepoint open on the handle. */
export const FREE_HANDLE: unique symbol = shared('freeHandle', () => Symbol('freeHandle')) as never;

/** How `Idempotent` and the outbox of durable runs reach the database of a ready transaction. */
export const DATABASE: unique symbol = shared('database', () => Symbol('database')) as never;

/**
 * The method that `process` calls. Given a `Recorder`, it makes the success final: the command's undos
 * run if the record is rolled back, and otherwise never.
 */
export const TRANSACT: unique symbol = shared('transact', () => Symbol('transact')) as never;

/**
 * Runs inside the transaction in place of the command, which it may call with `run`.
 * `joined` says that the transaction was open already.
 */
export type Recorder<Outcome> = (run: () => Promise<Outcome>, joined: boolean) => Promise<unknown>;
