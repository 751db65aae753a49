import { AsyncLocalStorage } from 'node:async_hooks';
import { Command, Retry, TimedOut, type ErrorOf, type Result, type ValueOf } from 'cupric';
import { Idempotent, pgTransaction, type KeyReused } from 'cupric/databases';
import {
  checkpoint,
  checkpointed,
  durableClient,
  durableCommands,
  idempotencyKey,
  patched,
  type DurableOptions,
  sleep,
  waitFor,
  type DurableRun,
  type RunStatus,
} from 'cupric/durable';
import { expectTypeOf } from 'expect-type';
import type { Pool } from 'pg';
import { z } from 'zod';
import { findPatron, halve, LibraryError, NotFound, type Gone, type Patron } from './support.js';

declare const pool: Pool;
const transaction = pgTransaction(pool);

// checkpoint keeps a command's types, and makes it asynchronous.
const recorded = halve.wrap(checkpoint);
expectTypeOf(recorded.call).parameters.toEqualTypeOf<[n: number]>();
expectTypeOf(recorded.call(2)).toEqualTypeOf<Promise<Result<number, Gone>>>();
export const once = findPatron
  .wrap(new Idempotent(transaction))
  .wrap(checkpoint)
  .wrap(new Retry({ attempts: 2, when: () => true }));
expectTypeOf<ValueOf<typeof once>>().toEqualTypeOf<Patron>();
expectTypeOf<ErrorOf<typeof once>>().toEqualTypeOf<NotFound | KeyReused>();

class Defined extends Command.define({
  input: z.string(),
  output: z.number(),
  errors: [NotFound],
}) {
  get middleware() {
    return [checkpoint, transaction];
  }
  process(text: string) {
    return text.length;
  }
}

// An object whose methods all give promises keeps its own type, private members included.
class Bank {
  private readonly secret = '';
  readonly extra: unknown;
  readonly cards = { list: async () => [this.secret] };
  async charge<T extends { cents: number }>(order: T) {
    return order;
  }
}
expectTypeOf(checkpointed('bank', new Bank())).toEqualTypeOf<Bank>();

const clock = checkpointed('clock', {
  now: () => Date.now(),
  zone: 'UTC',
  days: [new Date()],
  random: { next: (most: number) => most },
});
expectTypeOf(clock.now()).toEqualTypeOf<Promise<number>>();
expectTypeOf(clock.random.next).toEqualTypeOf<(most: number) => Promise<number>>();
expectTypeOf(clock.zone).toEqualTypeOf<string>();
expectTypeOf(clock.days).toEqualTypeOf<Date[]>();
// @ts-expect-error a method that was synchronous no longer is
export const synchronous: { now(): number } = clock;
// @ts-expect-error the name comes first
checkpointed(new Bank());

expectTypeOf(idempotencyKey()).toEqualTypeOf<string>();
expectTypeOf(sleep(1)).toEqualTypeOf<Promise<void>>();
expectTypeOf(waitFor('go')).toEqualTypeOf<Promise<Result<unknown, never>>>();
expectTypeOf(waitFor<string>('go', { timeoutMs: 1 })).toEqualTypeOf<
  Promise<Result<string, TimedOut>>
>();

export class Undeclared extends Command {
  async process() {
    await this.step(() => waitFor('go'));
    // @ts-expect-error a timeout is a failure like any other, and must be declared
    await this.step(() => waitFor('go', { timeoutMs: 1 }));
  }
}

const runs = await durableCommands(
  { findPatron, halve, defined: new Defined() },
  {
    url: process.env.DATABASE_URL,
    errors: [LibraryError, TimedOut, ...Defined.errors],
    carry: { user: new AsyncLocalStorage<Patron>() },
    onParked: (id, reason) => expectTypeOf([id, reason]).toEqualTypeOf<string[]>(),
  },
);

const run = await runs.start('findPatron', [1], { id: 'x', transaction });
expectTypeOf(run).toEqualTypeOf<DurableRun<Result<Patron, NotFound>>>();
expectTypeOf(await run.status()).toEqualTypeOf<RunStatus>();
expectTypeOf(await (await runs.start('halve', [2] as const)).result()).toEqualTypeOf<
  Result<number, Gone>
>();
expectTypeOf(
  (await (await runs.start('defined', ['text'])).result()).unwrap(),
).toEqualTypeOf<number>();
expectTypeOf(await runs.get('x', 'halve').result()).toEqualTypeOf<Result<number, Gone>>();
const ofAny = await runs.get('x').result();
if (ofAny.isSuccess()) expectTypeOf(ofAny.value).toEqualTypeOf<Patron | number>();

// @ts-expect-error no such command
await runs.start('findTitle', [1]);
// @ts-expect-error an argument of the wrong type
await runs.start('findPatron', ['1']);
// @ts-expect-error an argument is missing
await runs.start('findPatron', []);
// @ts-expect-error a name that is only a type would never be checked
runs.get<'halve'>('x');
// @ts-expect-error no such status
await runs.list({ status: 'done' });
// @ts-expect-error a function is no command
await durableCommands({ greet: () => 'hello' });
// @ts-expect-error a pool is no transaction
await runs.start('halve', [2], { transaction: pool });

// Operating

expectTypeOf(patched('a')).toEqualTypeOf<Promise<boolean>>();
expectTypeOf((await waitFor(['paid', 'void'])).unwrap()).toEqualTypeOf<{
  topic: 'paid' | 'void';
  value: unknown;
}>();
expectTypeOf(await waitFor<number>(['paid'], { timeoutMs: 1 })).toEqualTypeOf<
  Result<{ topic: string; value: number }, TimedOut>
>();
expectTypeOf(halve.wrap(checkpoint.with({ parkOnException: true })).call(2)).toEqualTypeOf(
  recorded.call(2),
);
expectTypeOf(checkpointed('bank', new Bank(), { parkOnException: true })).toEqualTypeOf<Bank>();

const commands = {
  halve,
  renew: Command.from((tick: Date) => tick),
  sweep: Command.from(() => {}),
};
await durableCommands(commands, {
  schedules: { renew: '0 3 1 * *', sweep: '* * * * *' },
  keepMs: 1,
});
await durableCommands(commands, {} as DurableOptions);
await durableCommands<typeof commands>(commands, { schedules: { renew: '0 3 1 * *' } });
// @ts-expect-error it takes a number
await durableCommands(commands, { schedules: { halve: '0 3 1 * *' } });
// @ts-expect-error no such command
await durableCommands(commands, { schedules: { renews: '0 3 1 * *' } });

const client = await durableClient<typeof commands>({ url: '' });
expectTypeOf(await (await client.start('halve', [2])).result()).toEqualTypeOf<
  Result<number, Gone>
>();
expectTypeOf((await client.get('x').describe()).waitingFor[0]!.until).toEqualTypeOf<
  Date | undefined
>();
// @ts-expect-error an argument of the wrong type
await client.start('halve', ['2']);
// @ts-expect-error a client executes nothing
await durableClient({ url: '', concurrency: 1 });
