// `cupric/databases`: a ready `Transaction` for each database library, and calls that are safe to repeat.

export { CommitUnknownError } from '../../internal.js';
export type { StoredClass } from '../shared/codec/classes.js';
export type { Driver } from './driver.js';
export { isConflict } from './error-codes.js';
export { Idempotent, type IdempotentOptions } from './idempotent/idempotent.js';
export { KeyReused } from '../shared/key-reused.js';
export { drizzleTransaction } from './libraries/drizzle.js';
export { knexTransaction } from './libraries/knex.js';
export { kyselyTransaction } from './libraries/kysely.js';
export { pgTransaction } from './libraries/pg.js';
export { pgliteTransaction } from './libraries/pglite.js';
export { postgresTransaction } from './libraries/postgres-js.js';
export { prismaTransaction } from './libraries/prisma.js';
export { sqliteTransaction } from './libraries/sqlite.js';
export { typeormTransaction } from './libraries/typeorm.js';
export type { Isolation, ReadyTransactionOptions, TransactionModes } from './options.js';
export { readyTransaction, type ReadyTransaction } from './ready-transaction.js';
