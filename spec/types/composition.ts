import { expectTypeOf } from 'expect-type';
import {
  applyMiddleware,
  asOperation,
  Command,
  CommandFactory,
  failure,
  IdentityCommand,
  MapCommand,
  Matcher,
  Middleware,
  NullCommand,
  Operation,
  type ArgumentsOf,
  type CommandLike,
  type Failure,
  type MultipleErrors,
  type Next,
  type OperationNotCalled,
  type Result,
  type ResultOf,
  type Step,
  type Success,
} from 'cupric';
import { Denied, findPatron, FindPatron, Gone, halve, NotFound, type Patron } from './support.js';

class Audit extends Middleware {
  async process(next: Next, ...args: unknown[]) {
    return await next.call(...args);
  }
}
class Authorize extends Middleware<Denied> {
  process(next: Next, ...args: unknown[]) {
    if (args.length > 9) this.fail(new Denied());
    return next.call(...args);
  }
}
class Cache extends Middleware {
  async process(next: Next, ...args: unknown[]) {
    return args.length ? this.step(() => next.call(...args)) : ('cached' as const);
  }
}

// Middleware
expectTypeOf(halve.wrap(new Authorize()).call(2)).toEqualTypeOf<Result<number, Gone | Denied>>();
expectTypeOf(halve.wrap(new Audit()).call(2)).toEqualTypeOf<Promise<Result<number, Gone>>>();
expectTypeOf(findPatron.wrap(new Cache()).call(2)).toEqualTypeOf<
  Promise<Result<Patron | 'cached', NotFound>>
>();
expectTypeOf(halve.wrap((next, n) => next.call(n + 1)).call(2)).toEqualTypeOf<
  Result<number, Gone>
>();
expectTypeOf(
  findPatron.wrap((next, id) => (id ? next.skip(1).call(id) : failure(new Denied()))).call(2),
).toEqualTypeOf<Promise<Result<Patron, NotFound | Denied>>>();
const general = (next: Next, ...args: unknown[]) => next.call(...args);
expectTypeOf(halve.wrap(general).call(2)).toEqualTypeOf<Result<number, Gone>>();
expectTypeOf(new Authorize().call(halve, 2)).toEqualTypeOf<Result<number, Gone | Denied>>();
expectTypeOf(
  applyMiddleware(halve, [new Audit(), new Authorize(), (next, n) => next.call(n)]).call(2),
).toEqualTypeOf<Promise<Result<number, Gone | Denied>>>();
// @ts-expect-error a function's arguments to next are checked
halve.wrap((next) => next.call('2'));
// @ts-expect-error the arguments are the command's
new Authorize().call(halve, '2');

class NeedsText extends Middleware {
  process(next: Next, text: string) {
    return next.call(text);
  }
}
// @ts-expect-error the middleware takes other arguments
halve.wrap(new NeedsText());
class NeedsPatron extends Middleware {
  async process(next: Next<[number], Patron>, id: number) {
    return (await this.step(() => next.call(id))).name;
  }
}
expectTypeOf(findPatron.wrap(new NeedsPatron()).call(1)).toEqualTypeOf<
  Promise<Result<Patron | string, NotFound>>
>();
// @ts-expect-error the middleware needs another value
halve.wrap(new NeedsPatron());

// Binding arguments
class Rename extends Command<NotFound> {
  constructor(
    readonly table: string,
    readonly limit: number,
  ) {
    super();
  }
  process(actor: string, id: number, name?: string) {
    return { id, name: name ?? actor } as Patron;
  }
}
const rename = new Rename('patrons', 1);
expectTypeOf(rename.curry('me').call).parameters.toEqualTypeOf<[id: number, name?: string]>();
expectTypeOf(rename.curry('me', 1).call()).toEqualTypeOf<Result<Patron, NotFound>>();
// @ts-expect-error the bound argument is checked
rename.curry(1);
// @ts-expect-error too many
rename.curry('me', 1, 'name', 'more');
expectTypeOf(new (Rename.subclass('patrons'))(1)).toEqualTypeOf<Rename>();
expectTypeOf(new (Rename.subclass('patrons').subclass(1))()).toEqualTypeOf<Rename>();
// @ts-expect-error the bound argument is checked
Rename.subclass(1);
expectTypeOf(halve.toFunction()).toEqualTypeOf<(n: number) => Result<number, Gone>>();

const search = Command.from((query: { text: string; limit: number }) => [query.text]);
expectTypeOf(search.withDefaults({ limit: 5 }).call({ text: 'a' })).toEqualTypeOf<
  Result<string[], never>
>();
search.withDefaults({ limit: 5, text: '' }).call();
// @ts-expect-error text has no default
search.withDefaults({ limit: 5 }).call({});
// @ts-expect-error no such field
search.withDefaults({ limits: 5 });

// Curried, wrapped three times and built by a factory
class Patrons extends CommandFactory {
  build = this.command(Rename);
  rename = this.command((actor: string) =>
    rename.curry(actor).wrap(new Authorize()).wrap(new Audit()).wrap(general),
  );
  Rename = this.commandClass(() => Rename.subclass('patrons'));
}
const patrons = new Patrons();
const composed = patrons.rename('me');
expectTypeOf<ArgumentsOf<typeof composed>>().toEqualTypeOf<[id: number, name?: string]>();
expectTypeOf(composed.call(1)).toEqualTypeOf<Promise<Result<Patron, NotFound | Denied>>>();
expectTypeOf(patrons.build('patrons', 1)).toEqualTypeOf<Rename>();
expectTypeOf(new patrons.Rename(1)).toEqualTypeOf<Rename>();
expectTypeOf(patrons.commandFor('Rename', 1)).toEqualTypeOf<Rename>();
// @ts-expect-error the arguments are checked by name
patrons.commandFor('rename', 1);
const matcher = new Matcher<ResultOf<typeof composed>>()
  .match('success', () => 200)
  .match('failure', { error: NotFound }, () => 404);
// @ts-expect-error the middleware's error has no clause
matcher.call(await composed.call(1));
matcher.match('failure', { error: Denied }, () => 403).call(await composed.call(1));

// Operations
class Count extends Operation<Gone> {
  process(n: number) {
    return this.step(() => halve.call(n));
  }
}
const count = new Count();
expectTypeOf(count.result).toEqualTypeOf<Result<number, Gone> | undefined>();
expectTypeOf(count.value).toEqualTypeOf<number | undefined>();
expectTypeOf(count.call(2).result.unwrap()).toEqualTypeOf<number>();
expectTypeOf<ResultOf<Count>>().toEqualTypeOf<Result<number, Gone>>();
expectTypeOf((await new (asOperation(FindPatron))().call(1)).value).toEqualTypeOf<
  Patron | undefined
>();
expectTypeOf((await Operation.from(findPatron).call(1)).error).toEqualTypeOf<
  NotFound | undefined
>();
expectTypeOf(Operation.from((n: number) => `${n}`).call(1).value).toEqualTypeOf<
  string | undefined
>();
expectTypeOf(count.wrap(new Authorize()).call(2)).toEqualTypeOf<Result<number, Gone | Denied>>();
// @ts-expect-error its call gives the operation, which has none of a result's map and unwrap
export const operationLike: CommandLike<[number], number, Gone> = count;
export const givingResults: CommandLike<[number], number, Gone> = count.curry();
// @ts-expect-error process is abstract
export class EmptyOperation extends Operation {}
export class StepsOnOperations extends Command<Gone> {
  process() {
    // @ts-expect-error an operation that may not have been called can fail for that reason
    this.step(count);
    this.steps<Gone | OperationNotCalled>()((step) => step(count));
    return this.step(() => count.call(2));
  }
}
expectTypeOf<ResultOf<StepsOnOperations>>().toEqualTypeOf<Result<number, Gone>>();

// Collections and built-ins
type FailedList<T, E> = Failure<E> & { readonly value: (T | undefined)[] };
expectTypeOf(new MapCommand(findPatron).call([1])).toEqualTypeOf<
  Promise<Success<Patron[]> | FailedList<Patron, MultipleErrors<NotFound>>>
>();
expectTypeOf(new MapCommand(halve, { allowPartial: true }).call(new Set([1]))).toEqualTypeOf<
  Success<(number | undefined)[]> | FailedList<number, MultipleErrors<Gone>>
>();
// @ts-expect-error the items are checked
new MapCommand(halve).call(['1']);
// @ts-expect-error a function is no command
new MapCommand((n: number) => n);
expectTypeOf(new NullCommand().call(1)).toEqualTypeOf<Result<undefined, never>>();
expectTypeOf(new IdentityCommand().call(halve.call(1))).toEqualTypeOf<Result<number, Gone>>();

// Commands of different shapes mix, and each is its base class
class PassThrough extends Middleware {
  process(next: Next) {
    return next.call();
  }
}
class One extends Operation {
  process() {
    return 1;
  }
}
export const commands: Command[] = [findPatron, halve, halve.curry(1), new One()];
export const declaring: [Command, Middleware, Operation] = [rename, new Authorize(), count];
export const anyErrors = <E>(command: Command<E>): Command => command;
export const narrower = (step: Step<Gone | Denied>): Step<Gone> => step;
export const layers: Middleware[] = [new PassThrough(), new Audit()];
export const operations: Operation[] = [new One(), new One().call()];

// @ts-expect-error this is the builder's Function.prototype.call
patrons.rename.call('me');
expectTypeOf(new MapCommand(Command.from(() => failure())).call([1])).toEqualTypeOf<
  Success<never[]> | FailedList<never, MultipleErrors<undefined> | undefined>
>();
