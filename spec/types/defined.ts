import { expectTypeOf } from 'expect-type';
import { err, ok } from 'neverthrow';
import { z } from 'zod';
import {
  asOperation,
  Command,
  CommandError,
  CommandFactory,
  describeCommand,
  failure,
  Logging,
  MapCommand,
  Matcher,
  Middleware,
  MultipleErrors,
  Operation,
  pipeline,
  Result,
  ResultList,
  Retry,
  success,
  TimedOut,
  Timeout,
  Transaction,
  InvalidParameters,
  type ArgumentsOf,
  type CommandLike,
  type ErrorOf,
  type InputOf,
  type MiddlewareOf,
  type Next,
  type ResultOf,
  type UncaughtException,
  type ValueOf,
} from 'cupric';
import { Denied, findPatron, Gone, halve, LibraryError, NotFound, type Patron } from './support.js';

const input = z.object({ id: z.string().transform(Number), note: z.string().default('') });
const output = z.object({ name: z.string().transform((name) => name.length) });
declare const transaction: Transaction<number>;

class Authorize extends Middleware {
  process(next: Next, ...args: unknown[]) {
    return args.length ? next.call(...args) : failure(new Denied());
  }
}

// The contract
class Find extends Command.define({
  description: 'Finds.',
  input,
  output,
  errors: [NotFound, Denied],
}) {
  constructor(private readonly guard: Authorize) {
    super();
  }
  get middleware() {
    return [
      new Logging(console),
      this.guard,
      new Retry({ attempts: 2, when: () => true }),
      transaction,
    ];
  }
  async process(given: InputOf<typeof Find>) {
    expectTypeOf(given).toEqualTypeOf<{ id: number; note: string }>();
    if (given.id > 9) this.fail(new Denied());
    return this.step(() => findPatron.call(given.id));
  }
}
const find = new Find(new Authorize());
type Found = Result<{ name: number }, NotFound | Denied | InvalidParameters>;
expectTypeOf(find.call({ id: '1' })).toEqualTypeOf<Promise<Found>>();
expectTypeOf<InputOf<Find>>().toEqualTypeOf<{ id: number; note: string }>();
expectTypeOf<InputOf<typeof findPatron>>().toEqualTypeOf<number>();
expectTypeOf(Find.input).toEqualTypeOf<typeof input>();
expectTypeOf(Find.errors).toEqualTypeOf<readonly (typeof NotFound | typeof Denied)[]>();
// @ts-expect-error call takes the schema's input
find.call({ id: 1 });
// @ts-expect-error process is abstract
export class Empty extends Command.define({ input }) {}
// @ts-expect-error a misspelt option
Command.define({ inputs: input });
// @ts-expect-error no schema
Command.define({ input: { id: z.string() } });
// @ts-expect-error no error class
Command.define({ errors: [RangeError] });

// Without schemas, the arguments and the value are inferred, and call still gives a promise
class Halve extends Command.define({ errors: [Gone] }) {
  catchExceptions = true;
  process(n: number, times = 1) {
    return times ? halve.call(n) : 'unchanged';
  }
}
expectTypeOf(new Halve().call(1, 2)).toEqualTypeOf<
  Promise<Result<number | 'unchanged', Gone | UncaughtException>>
>();
class Ping extends Command.define() {
  async process() {}
}
expectTypeOf(new Ping().call).toEqualTypeOf<() => Promise<Result<void, never>>>();
class Optional extends Command.define({ input: z.string().optional() }) {
  process(text: InputOf<Optional>, loud?: boolean) {
    return loud ? [text] : ({} as Record<string, unknown>);
  }
}
expectTypeOf<ArgumentsOf<Optional>>().toEqualTypeOf<[input?: string | undefined, loud?: boolean]>();
export class Generic<Row> extends Command.define() {
  async process(row: Row) {
    return success(row);
  }
}
expectTypeOf<ValueOf<Generic<Patron>>>().toEqualTypeOf<Patron>();

// What process may take and give
export class Narrower extends Command.define({ input }) {
  // @ts-expect-error the schema gives no `more`
  process(_given: { id: number; note: string; more: true }) {}
}
export class Wider extends Command.define({ input }) {
  process(_given: { id: number }) {}
}
export class WrongValue extends Command.define({ output }) {
  // @ts-expect-error process gives the schema's input
  async process() {
    return { name: 1 };
  }
}
export class Unlisted extends Command.define({ errors: [Gone] }) {
  // @ts-expect-error NotFound is not listed
  async process(id: number) {
    return id ? failure(new NotFound({ id })) : { id };
  }
}
export class UnlistedWithOutput extends Command.define({ output, errors: [Gone] }) {
  // @ts-expect-error NotFound is not listed
  process(id: number) {
    return findPatron.call(id);
  }
}
export class UnlistedInList extends Command.define() {
  // @ts-expect-error MultipleErrors is not listed
  process() {
    return new ResultList([halve.call(1)]);
  }
}
export class UnlistedForeign extends Command.define({ errors: [Gone] }) {
  // @ts-expect-error Denied is not listed
  process(n: number) {
    return n ? ok(n) : err(new Denied());
  }
}
export class StandIns extends Command.define({ errors: [Denied, MultipleErrors] }) {
  process(n: number) {
    return n ? err(new Denied()) : new ResultList([halve.call(1)]);
  }
}
class Batch extends Command.define({ errors: [MultipleErrors<Gone>] }) {
  process(numbers: number[]) {
    return new MapCommand(halve).call(numbers);
  }
}
expectTypeOf<ErrorOf<Batch>>().toEqualTypeOf<MultipleErrors<Gone>>();
export class Steps extends Command.define({ errors: [LibraryError, Denied] }) {
  async process(id: number) {
    this.step(() => halve.call(id));
    // The InvalidParameters of a step needs no listing.
    await this.step(() => find.call({ id: '1' }));
    // @ts-expect-error TimedOut is not listed
    await this.step(() => findPatron.wrap(new Timeout(1)).call(id));
    // @ts-expect-error only a step may give it unlisted
    if (id) this.fail(new InvalidParameters({ issues: [] }));
    return find.call({ id: '2' });
  }
}
expectTypeOf<ErrorOf<Steps>>().toEqualTypeOf<LibraryError | Denied>();
export class OwnSchema extends Command.define() {
  // @ts-expect-error the schema goes in define
  inputSchema = input;
  process() {}
}

// A leaf's errors reach the controller through a spread
class Outer extends Command.define({ input, errors: [...Find.errors, ...Halve.errors, NotFound] }) {
  async process({ id }: InputOf<typeof Outer>) {
    return (await this.step(() => find.call({ id: `${id}` }))).name;
  }
}
expectTypeOf<ResultOf<Outer>>().toEqualTypeOf<
  Result<number, NotFound | Denied | Gone | InvalidParameters>
>();
const matcher = new Matcher<ResultOf<Outer>>()
  .match('success', () => 200)
  .match('failure', { error: LibraryError }, () => 404)
  .match('failure', { error: InvalidParameters }, () => 422);
// @ts-expect-error Denied has no clause
matcher.call(await new Outer().call({ id: '1' }));
Result.fromJSON({}, { errors: [...Outer.errors, LibraryError] });

// Middleware
class Cache extends Middleware {
  process(next: Next, ...args: unknown[]) {
    return args.length ? next.call(...args) : 'cached';
  }
}
class Declares extends Middleware<Gone> {
  process(next: Next, given: { id: number }) {
    this.step(() => halve.call(given.id));
    return next.call(given);
  }
}
export class AsField extends Command.define({ input, errors: [TimedOut, Gone] }) {
  middleware = [
    new Timeout(1),
    new Declares(),
    (next: Next, ...args: unknown[]) => next.call(...args),
  ];
  process() {}
}
export class UnlistedLayer extends Command.define() {
  // @ts-expect-error TimedOut is not listed
  middleware = [new Timeout(1)];
  process() {}
}
export class UnlistedStepOfLayer extends Command.define({ input }) {
  // @ts-expect-error Gone is not listed
  get middleware() {
    return [new Declares()];
  }
  process() {}
}
export class OwnValue extends Command.define() {
  // @ts-expect-error the layer gives a value of its own
  middleware = [new Cache()];
  process() {}
}
class Forgetful extends Middleware {
  async process(next: Next) {
    const result = await next.call();
    if (result.isSuccess()) return result;
  }
}
export class ForgottenReturn extends Command.define() {
  // @ts-expect-error the layer can end without a result
  middleware = [new Forgetful()];
  process() {}
}
export class WithUser extends Command.define({ input, errors: [Denied] }) {
  get middleware(): MiddlewareOf<typeof WithUser> {
    return [
      (next, given, user) => (user.name ? next.call(given, user) : failure(new Denied())),
      (next: Next, ...args: unknown[]) => next.call(...args),
      // @ts-expect-error it drops the user
      (next, given) => next.call(given),
    ];
  }
  process({ id }: InputOf<typeof WithUser>, user: Patron) {
    return [id, user.id];
  }
}
export class OtherInput extends Command.define({ input: z.string(), errors: [Gone] }) {
  // @ts-expect-error the layer takes another input
  middleware = [new Declares()];
  process() {}
}
class Parent extends Command.define({ input, errors: [Denied, TimedOut] }) {
  get middleware(): MiddlewareOf<typeof Parent> {
    return [(next, given) => (given.id ? next.call(given) : failure(new Denied()))];
  }
  process() {
    return 1;
  }
}
export class Child extends Parent {
  get middleware(): MiddlewareOf<typeof Parent> {
    return [...super.middleware, new Timeout(1)];
  }
}
export const wrongLayers: MiddlewareOf<Parent> = [
  // @ts-expect-error Gone is not listed
  () => failure(new Gone({ id: 1 })),
  // @ts-expect-error it forgets to return
  async (next, given) => void (await next.call(given)),
];
expectTypeOf<ResultOf<Child>>().toEqualTypeOf<
  Result<number, Denied | TimedOut | InvalidParameters>
>();

// Wherever a command works
export const asDependency: CommandLike<[{ id: string }], { name: number }, ErrorOf<Find>> = find;
export const asCommands: Command[] = [new Ping()];
expectTypeOf(find.wrap(new Timeout(1)).call({ id: '1' })).toEqualTypeOf<
  Promise<Result<{ name: number }, ErrorOf<Find> | TimedOut>>
>();
expectTypeOf(find.withDefaults({ id: '1' }).call()).toEqualTypeOf<Promise<Found>>();
expectTypeOf(new (Find.subclass(new Authorize()))()).toEqualTypeOf<Find>();
expectTypeOf(pipeline<{ id: string }>('find').pipe('find', find).call({ id: '1' })).toEqualTypeOf<
  Promise<Found>
>();
expectTypeOf<ValueOf<MapCommand<Find>>>().toEqualTypeOf<{ name: number }[]>();
class Factory extends CommandFactory {
  find = this.command(Find);
}
expectTypeOf(new Factory().find(new Authorize())).toEqualTypeOf<Find>();
const operation = await new (asOperation(Find))(new Authorize()).call({ id: '1' });
expectTypeOf(operation.result).toEqualTypeOf<Found>();
expectTypeOf(operation.called).toBeBoolean();
expectTypeOf((await Operation.from(find).call({ id: '1' })).result).toEqualTypeOf<Found>();
expectTypeOf([Find, find, findPatron].map(describeCommand)[0]!.name).toBeString();

// A plain command's own members keep their meaning
export class Plain extends Command {
  static description = 7;
  static errors = 'none';
  middleware = 'express';
  input = 1;
  process() {
    return this.input;
  }
}
expectTypeOf(new Plain().call()).toEqualTypeOf<Result<number, never>>();

// Errors with a schema
class Fined extends CommandError.define('fined', ({ cents }) => `${cents.toFixed()} cents`, {
  schema: z.object({ cents: z.int(), since: z.date().optional() }),
  aliases: ['has_fines'],
}) {}
expectTypeOf(new Fined({ cents: 1 }).data).toEqualTypeOf<{
  cents: number;
  since?: Date | undefined;
}>();
// @ts-expect-error the schema asks for cents
new Fined({});
const Late = LibraryError.define('late', 'too late', { schema: z.object({ days: z.int() }) });
expectTypeOf(new Late({ days: 1 }).data.days).toBeNumber();
const Renamed = CommandError.define('renamed', (data: { id: number }) => `${data.id}`, {
  aliases: ['old'],
});
expectTypeOf(new Renamed({ id: 1 }).type).toEqualTypeOf<'renamed'>();
// @ts-expect-error the message reads a field that the schema lacks
CommandError.define('odd', (data: { id: number }) => `${data.id}`, { schema: z.object({}) });
