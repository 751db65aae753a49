// Prisma, on PostgreSQL or SQLite.

import { hasMethods } from '../../../support/objects.js';
import type { Row } from '../../shared/sql-transaction.js';
import { asInnerUse, refused } from '../db/stand-in.js';
import { settingModes, type LibraryDriver, type NoteStatement, type Work } from '../driver.js';
import { notServed, notTheLibrary, type ReadyTransactionOptions } from '../options.js';
import { fromDriver, type ReadyTransaction } from '../ready-transaction.js';
import { SAVEPOINT } from '../savepoint.js';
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
  options: ReadyTransactionOptions<HandleOf<Db['$transaction']>> = {},
): ReadyTransaction<HandleOf<Db['$transaction']>, HandleOf<Db['$transaction']>, Db> {
  const where = 'prismaTransaction()';
  if (!isPrisma(prisma)) throw notTheLibrary(where, 'a PrismaClient', prisma);
  const main: Prisma = prisma;
  const provider = main._activeProvider;
  if (provider !== 'postgresql' && provider !== 'sqlite') {
    throw notServed(where, 'the provider postgresql or sqlite', provider);
  }
  const driver: LibraryDriver<Prisma> = {
    dialect: provider === 'sqlite' ? 'sqlite' : 'postgres',
    main,
    // The extensions of one client have the same engine.
    sharedConnection: main._engine ?? main,
    query: (handle, sql, parameters) => handle.$queryRawUnsafe(sql, ...parameters),
    begin(work, modes, note) {
      const { isolation, readOnly } = provider === 'sqlite' ? {} : modes;
      const settings = { ...NO_LIMITS, ...(isolation && { isolationLevel: LEVELS[isolation] }) };
      const watched = new WatchedOperations(note, provider === 'postgresql');
      return watched.transact(main, settingModes(driver, { readOnly }, work), settings);
    },
    standIn: {
      bound: { fields: true, result: (method) => method === '$extends' },
      inside: (handle, innerUse) => [
        asInnerUse(innerUse, '$transaction'),
        refused('$extends', 'Extend the client first, and make the transaction from that.'),
        handle,
      ],
    },
  };
  return fromDriver(where, driver, options);
}

/** The operations of one transaction. Prisma shows these, and not the statements that each of them sends. */
class WatchedOperations {
  readonly #running = new Set<Promise<unknown>>();
  /** Those that failed after the work had ended. */
  #lateFailures: unknown[] | undefined;

  constructor(
    readonly note: NoteStatement,
    readonly failureAborts: boolean,
  ) {}

  /**
   * A statement that nobody awaited can still abort the transaction after its last check, and Prisma hides
   * the answer to COMMIT. So such a failure is thrown, as after any exception the server is asked.
   */
  async transact(prisma: Prisma, work: Work<Prisma>, settings: object): Promise<void> {
    await prisma.$extends({ query: { $allOperations: this.#run } }).$transaction(async (handle) => {
      await work(handle);
      if (this.failureAborts) this.#lateFailures = [];
    }, settings);
    if (this.#lateFailures?.length) throw this.#lateFailures[0];
  }

  readonly #run: Hook = async ({ args, query }) => {
    const sql: unknown = Array.isArray(args) && args[0];
    // An operation that has begun may have more statements to send.
    while (sql === SAVEPOINT.begin && this.#running.size > 0)
      await Promise.allSettled(this.#running);
    this.note(sql);
    const running = query(args).then();
    this.#running.add(running);
    try {
      return await running;
    } catch (exception) {
      this.#lateFailures?.push(exception);
      throw exception;
    } finally {
      this.#running.delete(running);
    }
  };
}

function isPrisma(value: unknown): value is Prisma {
  return hasMethods(value, '$transaction', '$connect', '$extends');
}
