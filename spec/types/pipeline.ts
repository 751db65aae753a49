import { expectTypeOf } from 'expect-type';
import { z } from 'zod';
import {
  Command,
  failure,
  logSteps,
  Matcher,
  Middleware,
  pipeline,
  Retry,
  success,
  Timeout,
  Transaction,
  type TimedOut,
  type ArgumentsOf,
  type CommandLike,
  type ErrorOf,
  type Halted,
  type InvalidParameters,
  type Next,
  type PipelineHooks,
  type PipelineReport,
  type PipelineRun,
  type Result,
  type ResultOf,
  type UncaughtException,
  type ValueOf,
} from 'cupric';
import { Denied, findPatron, FindPatron, Gone, halve, NotFound, type Patron } from './support.js';

// Values and errors

const start = pipeline<number>('start');
const greet = start
  .pipe('half', halve)
  .pipe('patron', (id) => {
    expectTypeOf(id).toEqualTypeOf<number>();
    return findPatron.call(id);
  })
  .tap('check', (patron) => (patron.name ? patron.name : failure(new Denied())))
  .pipe('greeting', async (patron, run) => {
    expectTypeOf(patron).toEqualTypeOf<Patron>();
    expectTypeOf(run.input).toEqualTypeOf<number>();
    expectTypeOf<keyof typeof run.results>().toEqualTypeOf<'half' | 'patron' | 'check'>();
    expectTypeOf(run.results.half).toEqualTypeOf<number>();
    expectTypeOf(run.results.check).toEqualTypeOf<string | undefined>();
    // @ts-expect-error -- its own result is not there yet
    void run.results.greeting;
    // @ts-expect-error -- results are read-only
    run.results.half = 1;
    return `Hello, ${patron.name}`;
  });
type GreetError = Gone | NotFound | Denied;

expectTypeOf(start.call(1)).toEqualTypeOf<Promise<Result<number, never>>>();
expectTypeOf(greet.call(1)).toEqualTypeOf<Promise<Result<string, GreetError>>>();
expectTypeOf(greet.run(1)).toEqualTypeOf<Promise<PipelineReport<string, GreetError>>>();
expectTypeOf<ArgumentsOf<typeof greet>>().toEqualTypeOf<[input: number]>();
void pipeline('no input')
  .pipe('one', () => 1)
  .call();
void pipeline<void>('no input').run();

// @ts-expect-error -- the input is a number
void greet.call('1');
// @ts-expect-error -- the input is required
void greet.run();
// @ts-expect-error -- the value is a string
greet.pipe('again', halve);
// @ts-expect-error -- the value is a string
greet.tap('again', (n: number) => n);
const add = Command.from((a: number, b: number) => a + b);
// @ts-expect-error -- the command needs a second argument
start.pipe('add', add);
// @ts-expect-error -- a class is no step
start.pipe('patron', FindPatron);
// @ts-expect-error -- nor is a call's outcome
start.pipe('patron', findPatron.call(1));
// @ts-expect-error -- a misspelt option
start.pipe('half', halve, { undoo: () => {} });

const halting = start.pipe('n', (n, run) => (n > 0 ? n : run.halt('too small')));
expectTypeOf<ResultOf<typeof halting>>().toEqualTypeOf<Result<number, Halted>>();

// A loose type may hide a failure.
export const loose = start.pipe('json', (n) => (n ? JSON.parse('1') : failure(new Denied())));
expectTypeOf<ErrorOf<typeof loose>>().toBeUnknown();

const named = (n: number, run: PipelineRun<number, { half: number }>) => n + run.results.half;
start.pipe('half', halve).pipe('sum', named);
// @ts-expect-error -- it needs an earlier step called half
start.pipe('sum', named);

export function generic<T>(load: CommandLike<[number], T, NotFound>) {
  return start.pipe('load', load).pipe('list', (loaded) => [loaded]);
}
expectTypeOf(generic(findPatron).call(1)).toEqualTypeOf<Promise<Result<Patron[], NotFound>>>();

// Names

// @ts-expect-error -- taken by a step
greet.pipe('half', () => 1);
// @ts-expect-error -- taken by a tap
greet.tap('check', () => 1);
// @ts-expect-error -- taken by a step
greet.onFailure('half', () => {});
// @ts-expect-error -- taken by a handler
greet.onFailure('alert', () => {}).pipe('alert', () => 1);
// @ts-expect-error -- taken outside the group
greet.group('more', (more) => more.pipe('half', () => 1));
// @ts-expect-error -- taken by the group
greet.group('more', (more) => more.pipe('more', () => 1));
// @ts-expect-error -- taken inside a group
start.group('more', (more) => more.pipe('one', () => 1)).pipe('one', () => 1);

let grown = start;
for (const n of [1, 2]) grown = grown.pipe(`add ${n}`, (sum) => sum + n);
for (const name of ['a', 'b']) grown = grown.tap(name, () => {});

// Conditions

export const sometimes = start
  .pipe('patron', findPatron, { if: async (id, run) => id > run.input })
  .pipe('next', (value, run) => {
    expectTypeOf(value).toEqualTypeOf<number | Patron>();
    expectTypeOf(run.results.patron).toEqualTypeOf<Patron | undefined>();
    return value;
  });
expectTypeOf<ResultOf<typeof sometimes>>().toEqualTypeOf<Result<number | Patron, NotFound>>();
// @ts-expect-error -- a result is always truthy
start.pipe('half', halve, { if: (n) => halve.call(n) });
// @ts-expect-error -- a condition cannot halt
start.pipe('half', halve, { if: (_n, run) => !run.halt() });

// Undo and recover

start.pipe('patron', findPatron, {
  undo: (patron) => expectTypeOf(patron).toEqualTypeOf<Patron>(),
});
start.tap('text', (n) => String(n), { undo: (text) => expectTypeOf(text).toEqualTypeOf<string>() });
start.pipe('half', halve, { undo: findPatron });
// @ts-expect-error -- the undo gets a patron
start.pipe('patron', findPatron, { undo: halve });

export const orGuest = start.pipe('half', halve).pipe('patron', (id) => findPatron.call(id), {
  recover: ({ error }, run) => {
    expectTypeOf(error).toEqualTypeOf<NotFound>();
    expectTypeOf(run.failedStep).toEqualTypeOf<string>();
    return null;
  },
});
expectTypeOf<ResultOf<typeof orGuest>>().toEqualTypeOf<Result<Patron | null, Gone>>();

export const translated = start.pipe('half', halve, { recover: async () => failure(new Denied()) });
expectTypeOf<ResultOf<typeof translated>>().toEqualTypeOf<Result<number, Denied>>();
// @ts-expect-error -- a recover that may be absent removes no error
start.pipe('half', halve, { recover: Math.random() ? () => 0 : undefined });

const partly = greet.recover(({ error }, run) => {
  expectTypeOf(error).toEqualTypeOf<GreetError>();
  expectTypeOf(run.results.half).toEqualTypeOf<number | undefined>();
  return error instanceof NotFound ? null : failure(error);
});
expectTypeOf<ResultOf<typeof partly>>().toEqualTypeOf<Result<string | null, Gone | Denied>>();

export const wholly = partly
  .recover(({ error }) => expectTypeOf(error).toEqualTypeOf<Gone | Denied>() && success(0))
  .onFailure('alert', ({ error }, run) => {
    expectTypeOf(error).toEqualTypeOf<GreetError>();
    expectTypeOf(run.failedStep).toEqualTypeOf<string>();
    return failure(new Denied());
  });
expectTypeOf<ResultOf<typeof wholly>>().toEqualTypeOf<Result<string | number | null, never>>();

// A recovered value ends the call, so a later step never gets it.
export const later = start
  .recover(() => null)
  .onFailure('alert', ({ error }) => expectTypeOf(error).toBeUnknown())
  .pipe('half', halve);
expectTypeOf<ResultOf<typeof later>>().toEqualTypeOf<Result<number | null, Gone>>();

// Middleware and groups

class Authorize extends Middleware<Denied> {
  process(next: Next, ...args: unknown[]) {
    return next.call(...args);
  }
}
class Fallback extends Middleware {
  process(next: Next, id: number) {
    return id ? next.call(id) : null;
  }
}
const general = (next: Next, ...args: unknown[]) => next.call(...args);

export const guarded = start.pipe('patron', findPatron, {
  wrap: [new Authorize(), new Fallback()],
});
expectTypeOf<ResultOf<typeof guarded>>().toEqualTypeOf<Result<Patron | null, NotFound | Denied>>();
export const passed = start.pipe('half', halve, { wrap: general });
expectTypeOf<ResultOf<typeof passed>>().toEqualTypeOf<Result<number, Gone>>();
export const inline = start.pipe('patron', (id) => findPatron.call(id), {
  wrap: async (next, id) => {
    const result = await next.call(id);
    expectTypeOf(result).toEqualTypeOf<Result<Patron, NotFound>>();
    return id ? result : failure(new Denied());
  },
});
expectTypeOf<ResultOf<typeof inline>>().toEqualTypeOf<Result<Patron, NotFound | Denied>>();
export const mixed = start.pipe('half', halve, {
  wrap: [new Authorize(), (next, n) => (n ? next.call(n) : 'none')],
});
expectTypeOf<ResultOf<typeof mixed>>().toEqualTypeOf<Result<number | 'none', Gone | Denied>>();
start.group('group', (group) => group.pipe('patron', findPatron), {
  wrap: async (next, id) =>
    expectTypeOf(await next.call(id)).toEqualTypeOf<Result<Patron, NotFound>>(),
});
start.pipe('half', halve, {
  wrap: new Authorize(),
  recover: ({ error }) => expectTypeOf(error).toEqualTypeOf<Gone | Denied>(),
});
// @ts-expect-error -- this middleware takes a number
greet.pipe('length', (text) => text.length, { wrap: new Fallback() });
// @ts-expect-error -- this one too
greet.pipe('length', (text) => text.length, { wrap: (next: Next, n: number) => next.call(n) });

export const grouped = start
  .pipe('half', halve)
  .group(
    'outer',
    (outer) =>
      outer.pipe('patron', findPatron).group('inner', (inner) =>
        inner.pipe('name', (patron, run) => {
          expectTypeOf<keyof typeof run.results>().toEqualTypeOf<'half' | 'patron'>();
          return patron.name + run.results.half;
        }),
      ),
    { wrap: new Authorize() },
  )
  .group('maybe', (maybe) => maybe.pipe('size', (name) => name.length), { if: (name) => !!name })
  .pipe('last', (value, { results }) => {
    expectTypeOf(value).toEqualTypeOf<string | number>();
    expectTypeOf(results.patron).toEqualTypeOf<Patron>();
    expectTypeOf(results.outer).toEqualTypeOf<string>();
    expectTypeOf(results.maybe).toEqualTypeOf<number | undefined>();
    expectTypeOf(results.size).toEqualTypeOf<number | undefined>();
    return results.name;
  });
expectTypeOf<ResultOf<typeof grouped>>().toEqualTypeOf<Result<string, GreetError>>();

start
  .group('cached', (cached) => cached.pipe('half', halve), { wrap: new Fallback() })
  .tap('read', (_value, run) => expectTypeOf(run.results.half).toEqualTypeOf<number | undefined>());
// @ts-expect-error -- the function must return the group
start.group('forgot', (group) => void group.pipe('half', halve));
// @ts-expect-error -- a group has no undo
start.group('group', (group) => group, { undo: () => {} });

declare const transaction: Transaction;
export const hardened = start
  .group(
    'write',
    (write) =>
      write.pipe('patron', findPatron, {
        undo: transaction.unlessRolledBack((patron: Patron) => patron.id),
      }),
    { wrap: [new Retry({ attempts: 2, when: () => true }), new Timeout(10), transaction] },
  )
  .pipe('read', (_patron, run) => run.results.patron);
expectTypeOf<ResultOf<typeof hardened>>().toEqualTypeOf<Result<Patron, NotFound | TimedOut>>();

// Options

const schema = z.object({ id: z.string().transform(Number), copies: z.number().default(1) });
const parsed = pipeline('parsed', { inputSchema: schema, state: () => ({ seen: 0 }) })
  .pipe('patron', (input, run) => {
    expectTypeOf(input).toEqualTypeOf<{ id: number; copies: number }>();
    expectTypeOf(run.state).toEqualTypeOf<{ seen: number }>();
    // @ts-expect-error -- the input is read-only
    run.input.id = 1;
    return findPatron.call(input.id);
  })
  .recover(({ error }) => expectTypeOf(error).toEqualTypeOf<NotFound>() && null);
expectTypeOf(parsed.call({ id: '1' })).toEqualTypeOf<
  Promise<Result<Patron | null, InvalidParameters>>
>();
void parsed.run({ id: '1' }, { state: { seen: 1 } });
// @ts-expect-error -- call takes the schema's input
void parsed.call({ id: 1 });
// @ts-expect-error -- another state
void parsed.run({ id: '1' }, { state: {} });
pipeline<{ id: number }>('stated', { inputSchema: schema });
// @ts-expect-error -- the schema gives something else
pipeline<{ id: string }>('stated', { inputSchema: schema });
pipeline<number, string[]>('stateful', { state: () => [] });
// @ts-expect-error -- nothing makes the state
pipeline<number, string[]>('stateless');
// @ts-expect-error -- nothing makes the state
pipeline<number, string[]>('stateless', { catchExceptions: true });

export const catching = pipeline<number>('catching', { catchExceptions: true })
  .pipe('half', halve, {
    recover: ({ error }) => expectTypeOf(error).toEqualTypeOf<Gone | UncaughtException>() && 0,
  })
  .pipe('patron', findPatron)
  .onFailure('alert', ({ error }, run) => {
    expectTypeOf(error).toEqualTypeOf<NotFound | UncaughtException>();
    expectTypeOf(run.failedStep).toEqualTypeOf<string | undefined>();
  })
  .recover(() => null);
// A handler may throw too.
expectTypeOf<ErrorOf<typeof catching>>().toEqualTypeOf<UncaughtException>();

// Hooks

const shared: PipelineHooks = { beforeEach: (run) => run.step.length };
parsed
  .hooks(shared)
  .hooks(logSteps(console))
  .hooks({
    beforeAll: (run) => run.state.seen + run.input.copies,
    aroundEach: async (_run, proceed) => expectTypeOf(await proceed()).toEqualTypeOf<Result>(),
  });

// A pipeline is a command

export const dependency: CommandLike<[number], string, GreetError> = greet;
// @ts-expect-error -- it has more errors
export const narrower: CommandLike<[number], string, Gone> = greet;
expectTypeOf(greet.curry(1).call()).toEqualTypeOf<Promise<Result<string, GreetError>>>();
expectTypeOf(halting.wrap(new Authorize()).call(1)).toEqualTypeOf<
  Promise<Result<number, Halted | Denied>>
>();
export const nested = halting.pipe('greet', greet);
expectTypeOf<ValueOf<typeof nested>>().toEqualTypeOf<string>();
expectTypeOf<ErrorOf<typeof nested>>().toEqualTypeOf<GreetError | Halted>();

export class Undeclared extends Command<Gone> {
  async process() {
    // @ts-expect-error -- NotFound and Denied are not declared
    await this.step(() => greet.call(1));
  }
}

declare const greeted: ResultOf<typeof greet>;
const matcher = new Matcher<ResultOf<typeof greet>>()
  .match('success', () => 1)
  .match('failure', { error: Gone }, () => 2)
  .match('failure', { error: NotFound }, () => 3);
matcher.match('failure', { error: Denied }, () => 4).call(greeted);
// @ts-expect-error -- Denied has no clause
matcher.call(greeted);
