// Finds the database's own error inside what a database library throws.

import { isObject } from '../support/objects.js';

/** An error whose fields can be asked for. */
export type ErrorFields = Record<string, unknown>;

/** Drizzle wraps under `cause`, Sequelize under `parent`, TypeORM under `driverError`, Prisma under `meta`. */
const WRAPPED_UNDER = ['cause', 'parent', 'driverError', 'meta', 'driverAdapterError'];
const MOST_WRAPPED = 32;

/** The error and those that it wraps, leaving out each that `isOpaque` holds for, with its causes. */
export function unwrapErrors(error: unknown, isOpaque: (error: object) => boolean): ErrorFields[] {
  const errors: ErrorFields[] = [];
  const add = (one: unknown): void => {
    // Any object may be asked for any member.
    if (isObject(one) && !isOpaque(one) && errors.length < MOST_WRAPPED)
      errors.push(one as ErrorFields);
  };
  add(error);
  for (const one of errors) for (const key of WRAPPED_UNDER) add(one[key]);
  return errors;
}

/** PostgreSQL's SQLSTATE or SQLite's error name. Prisma has its own `code`, and keeps that one apart. */
export function codesOf({ code, originalCode }: ErrorFields): string[] {
  return [code, originalCode].filter((one) => typeof one === 'string');
}

const CONFLICT = /^(40001|40P01|P2034|SQLITE_BUSY(_\w+)?)$/;
const SQLITE_BUSY = 5;

export function reportsConflict(error: ErrorFields): boolean {
  const { code, kind, errcode } = error;
  return (
    codesOf(error).some((one) => CONFLICT.test(one)) ||
    kind === 'TransactionWriteConflict' ||
    // node:sqlite gives a number, whose low byte is the primary code.
    (code === 'ERR_SQLITE_ERROR' && typeof errcode === 'number' && errcode % 256 === SQLITE_BUSY)
  );
}
