import { AsyncLocalStorage } from 'node:async_hooks';
import type { Worker } from 'bullmq';
import {
  Command,
  failure,
  MapCommand,
  Matcher,
  success,
  type CommandError,
  type CommandLike,
  type ErrorIn,
  type InvalidParameters,
  type MultipleErrors,
  type Result,
  type ValueIn,
} from 'cupric';
import { commandQueue, commandWorker, type JobResult } from 'cupric/bullmq';
import { expectTypeOf } from 'expect-type';
import { z } from 'zod';
import {
  findPatron,
  Gone,
  halve,
  LibraryError,
  NotFound,
  type FindPatron,
  type Patron,
} from './support.js';

type Tree = string | Tree[] | { [key: string]: Tree };

class Renew extends Command {
  inputSchema = z.object({ until: z.iso.date().transform((text) => new Date(text)) });

  process(input: { until: Date }) {
    return input;
  }
}

declare const options: { connection: { url: string } };
const commands = { findPatron, halve, renew: new Renew() };
export const others = {
  silent: Command.from((_id: number, _note?: string, ..._tags: string[]) => {}),
  maybe: Command.from(() => success(new Date() as Date | undefined)),
  loose: Command.from((value: unknown) => value),
  text: Command.from(() => failure(new RangeError())),
  many: new MapCommand(findPatron),
  dated: Command.from((_input: { due: Date[] }) => 1),
  either: Command.from((_when: Date | string) => 1),
  tree: Command.from((_tree: Tree, _pair: [number, string]) => 1),
};
type All = typeof commands & typeof others;

// The worker

const worker = commandWorker('library', commands, {
  ...options,
  concurrency: 2,
  retryWhen(error) {
    expectTypeOf(error).toEqualTypeOf<NotFound | Gone | InvalidParameters>();
    return error instanceof Gone;
  },
});
expectTypeOf(worker).toEqualTypeOf<Worker<unknown, unknown>>();
// @ts-expect-error a function is no command
commandWorker('library', { double: (n: number) => n * 2 }, options);
// @ts-expect-error a class is no command
commandWorker('library', { renew: Renew }, options);
// @ts-expect-error a connection is needed
commandWorker('library', commands, {});

// Carried context

const user = new AsyncLocalStorage<{ id: number }>();
const carry = { user, tenant: new AsyncLocalStorage<string | undefined>() };
commandWorker('library', commands, {
  ...options,
  carry,
  retryWhen(error) {
    expectTypeOf(error).toEqualTypeOf<NotFound | Gone | InvalidParameters>();
    return user.getStore()?.id === 1;
  },
});
expectTypeOf(commandQueue<All>('library', { ...options, carry })).toEqualTypeOf(
  commandQueue<All>('library', { ...options, carry: undefined }),
);
// @ts-expect-error a storage needs a name
commandQueue<All>('library', { ...options, carry: user });
// @ts-expect-error a storage needs a name
commandWorker('library', commands, { ...options, carry: [user] });
// @ts-expect-error a store is no storage
commandQueue<All>('library', { ...options, carry: { user: user.getStore() } });
// @ts-expect-error the queue has the storages, not one job
void commandQueue<All>('library', options).enqueue('findPatron', [1], { carry });

// Names and arguments

const queue = commandQueue<All>('library', { ...options, errors: [NotFound, Gone] });
void queue.enqueue('findPatron', [1], { jobId: 42, attempts: 5 });
void queue.enqueue('findPatron', [1] as const);
void queue.enqueue('renew', [{ until: '2030-01-01' }]);
void queue.enqueue('silent', [1]);
void queue.enqueue('silent', [1, 'a note', 'a', 'b']);
void queue.enqueue('either', ['today']);
void queue.enqueue('many', [[1, 2]]);
void queue.enqueue('tree', [{ a: ['b', { c: 'd' }] }, [1, 'e']]);
// @ts-expect-error JSON would change a Set
void queue.enqueue('many', [new Set([1])]);
// @ts-expect-error no such command
void queue.enqueue('findPatrons', [1]);
// @ts-expect-error no such command
queue.command('toString');
// @ts-expect-error a wrong argument
void queue.enqueue('findPatron', ['1']);
// @ts-expect-error a missing argument
void queue.enqueue('findPatron', []);
// @ts-expect-error one argument too many
void queue.command('findPatron').call(1, 2);
// @ts-expect-error a wrong item of a tuple
void queue.enqueue('tree', ['a', ['e', 1]]);
// @ts-expect-error JSON would change a Date
void queue.enqueue('dated', [{ due: [new Date()] }]);
// @ts-expect-error nor does the command take the string that JSON would make of it
void queue.enqueue('dated', [{ due: ['2030-01-01'] }]);
// @ts-expect-error JSON would change a Date
void queue.command('either').call(new Date());
// @ts-expect-error every call would share the id
queue.command('findPatron', { jobId: 1 });
// @ts-expect-error only classes made by define() can be revived
commandQueue<All>('library', { ...options, errors: [RangeError] });

interface Declared {
  find: CommandLike<[id: number], Patron, NotFound>;
}
void commandQueue<Declared>('library', options).enqueue('find', [1]);

// Results

type Value<Name extends keyof All> = ValueIn<JobResult<All[Name]>>;
type Failed<Name extends keyof All> = ErrorIn<JobResult<All[Name]>>;

expectTypeOf<JobResult<FindPatron>>().toEqualTypeOf<Result<Patron, NotFound>>();
expectTypeOf(queue.command('halve').call(2)).toEqualTypeOf<Promise<Result<number, Gone>>>();
expectTypeOf<Value<'renew'>>().toEqualTypeOf<{ until: string }>();
expectTypeOf<Failed<'renew'>>().toEqualTypeOf<InvalidParameters>();
expectTypeOf<Value<'silent'>>().toEqualTypeOf<undefined>();
expectTypeOf<Failed<'silent'>>().toBeNever();
expectTypeOf<Value<'maybe'>>().toEqualTypeOf<string | undefined>();
expectTypeOf<Value<'loose'>>().toBeUnknown();
expectTypeOf<Failed<'loose'>>().toEqualTypeOf<CommandError | undefined>();
expectTypeOf<Failed<'text'>>().toEqualTypeOf<CommandError<'cupric.error'>>();
expectTypeOf<Failed<'many'>>().toEqualTypeOf<MultipleErrors<NotFound>>();

export const dependency: Declared['find'] = queue.command('findPatron');

export async function match() {
  const result = await (await queue.enqueue('findPatron', [1])).result();
  const matcher = new Matcher<typeof result>().match('success', ({ value }) => value.name);
  // @ts-expect-error NotFound has no clause
  matcher.call(result);
  return matcher.match('failure', { error: NotFound }, ({ error }) => error.data.id).call(result);
}

export class Greet extends Command<Gone> {
  async process() {
    await this.step(() => queue.command('halve').call(1));
    // @ts-expect-error NotFound is not declared
    await this.step(() => queue.command('findPatron').call(1));
  }
}

// A defined command
class Extend extends Command.define({
  input: z.number(),
  output: z.object({ due: z.date() }),
  errors: [Gone, LibraryError],
}) {
  process() {
    return { due: new Date() };
  }
}
const renewals = commandQueue<{ renew: Extend }>('renewals', {
  connection: {},
  errors: Extend.errors,
});
expectTypeOf((await renewals.command('renew').call(1)).unwrap()).toEqualTypeOf<{ due: string }>();
