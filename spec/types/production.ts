import type { PGlite, Transaction as PgliteTransaction } from '@electric-sql/pglite';
import { trace } from '@opentelemetry/api';
import {
  applyMiddleware,
  Command,
  Logging,
  Retry,
  Timeout,
  Transaction,
  type Result,
  type TimedOut,
} from 'cupric';
import { instrumentCommands } from 'cupric/opentelemetry';
import { expectTypeOf } from 'expect-type';
import pino from 'pino';
import { findPatron, halve, type Gone, type NotFound, type Patron } from './support.js';

declare const db: PGlite;
const transaction = new Transaction<PgliteTransaction>((work) => db.transaction(work), {
  nested: (handle, work) => work(handle),
});
const retry = new Retry({ attempts: 3, when: (error) => error instanceof RangeError });
const timeout = new Timeout(100);
const logging = new Logging(pino());

// Only Timeout adds an error, and only Logging keeps a call synchronous.
expectTypeOf(halve.wrap(transaction).call(2)).toEqualTypeOf<Promise<Result<number, Gone>>>();
expectTypeOf(halve.wrap(retry).call(2)).toEqualTypeOf<Promise<Result<number, Gone>>>();
expectTypeOf(timeout.call(halve, 2)).toEqualTypeOf<Promise<Result<number, Gone | TimedOut>>>();
expectTypeOf(halve.wrap(logging).call(2)).toEqualTypeOf<Result<number, Gone>>();
expectTypeOf(findPatron.wrap(new Logging(console)).call(2)).toEqualTypeOf<
  Promise<Result<Patron, NotFound>>
>();
const stacked = applyMiddleware(findPatron, [logging, timeout, retry, transaction]);
expectTypeOf(stacked.call(1)).toEqualTypeOf<Promise<Result<Patron, NotFound | TimedOut>>>();
// @ts-expect-error the arguments are the command's
void stacked.call('1');

// Transaction
expectTypeOf(transaction.current).toEqualTypeOf<PgliteTransaction | undefined>();
expectTypeOf(new Transaction((work) => db.transaction(work)).current).toBeUnknown();
// @ts-expect-error the library gives another handle
new Transaction<string>((work) => db.transaction(work));
// @ts-expect-error begin must return the library's promise
new Transaction((work) => void db.transaction(work));
// @ts-expect-error it is read-only
transaction.current = undefined;

export class Hold extends Command<NotFound> {
  async process(id: number) {
    await this.step(() => findPatron.call(id), {
      undo: transaction.unlessRolledBack((patron) => expectTypeOf(patron).toEqualTypeOf<Patron>()),
    });
    // @ts-expect-error the undo takes another value
    await this.step(() => findPatron.call(id), { undo: transaction.unlessRolledBack(Math.abs) });
  }
}

// Options
// @ts-expect-error what is safe to repeat has no default
new Retry({ attempts: 3 });
new Retry({ attempts: 3, when: (error) => expectTypeOf(error).toBeUnknown() });
new Timeout(1, { abandon: (late) => expectTypeOf(late).toEqualTypeOf<Promise<Result>>() });
// @ts-expect-error a late outcome needs a receiver
new Timeout(1, { abandon: true });
// @ts-expect-error a logger has three levels
new Logging({ info() {} });

expectTypeOf(instrumentCommands({ tracer: trace.getTracer('a') })).toEqualTypeOf<() => void>();
