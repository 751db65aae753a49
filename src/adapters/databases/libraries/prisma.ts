// Prisma, on PostgreSQL or SQLite.

import type { Row } from '../../shared/sql-transaction.js';
import { settingModes, type Driver, type Work } from '../driver.js';
import { hasMethods, notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import type { HandleOf, WithMethods } from '../types.js';

type Hook = (call: { args: unknown; query: (args: unknown) => Promise<unknown> }) => unknown;

interface Prisma {
  /** Internal to Prisma. A version that lacks it is refused. */
  readonly _activeProvider?: string;
  readonly _engine?: object;
  $queryRawUnsafe(sql: string, ...parameters: unknown[]): PromiseLike<Row[]>;
  $extends(extension: { query: { $allOperations: Hook } }): Prisma;
  $transaction(work: Work<Prisma>, options: object): Promise<unknown>;
}

const LEVELS = {
  'read committed': 'ReadCommitted',
  'repeatable read': 'RepeatableRead',
  serializable: 'Serializable',
};

/** Deadlines are `Timeout`'s business. These are timers, for which `Infinity` would mean at once. */
const NO_LIMITS = { timeout: 2 ** 31 - 1, maxWait: 2 ** 31 - 1 };

/** A `Transaction` on a `PrismaClient`, a subclass of it, or what `$extends` gives. */
export function prismaTransaction<Db extends WithMethods<'$transaction' | '$connect'>>(
  prisma: Db,
  options: ReadyTransactionOptions = {},
): ReadyTransaction<HandleOf<Db['$transaction']>, HandleOf<Db['$transaction']>> {
  const where = 'prismaTransaction()';
  if (!isPrisma(prisma)) throw notTheLibrary(where, 'a PrismaClient', prisma);
  const main: Prisma = prisma;
  const provider = main._activeProvider;
  if (provider !== 'postgresql' && provider !== 'sqlite') {
    throw notServed(where, 'the provider postgresql or sqlite', provider);
  }
  const driver: Driver<Prisma> = {
    dialect: provider === 'sqlite' ? 'sqlite' : 'postgres',
    main,
    // The extensions of one client have the same engine.
    sharedConnection: main._engine ?? main,
    query: (handle, sql, parameters) => handle.$queryRawUnsafe(sql, ...parameters),
    begin(work, { isolation, readOnly }) {
      if (provider === 'sqlite') return main.$transaction(work, NO_LIMITS);
      const settings = { ...NO_LIMITS, ...(isolation && { isolationLevel: LEVELS[isolation] }) };
      return watchingLateFailures(main, settingModes(driver, { readOnly }, work), settings);
    },
  };
  return fromDriver(where, driver, options);
}

/**
 * A statement that nobody awaited can still abort the transaction after its last check, and Prisma hides
 * the answer to COMMIT. So such a failure is thrown, as after any exception the server is asked.
 */
async function watchingLateFailures(
  prisma: Prisma,
  work: Work<Prisma>,
  settings: object,
): Promise<void> {
  let failures: unknown[] | undefined;
  const $allOperations: Hook = ({ args, query }) =>
    query(args).catch((exception: unknown) => {
      failures?.push(exception);
      throw exception;
    });
  await prisma.$extends({ query: { $allOperations } }).$transaction(async (handle) => {
    await work(handle);
    failures = [];
  }, settings);
  if (failures?.length) throw failures[0];
}

function isPrisma(value: unknown): value is Prisma {
  return hasMethods(value, '$transaction', '$connect', '$extends');
}
