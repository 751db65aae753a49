import { expectTypeOf } from 'expect-type';
import { Result as Better } from 'better-result';
import { err, ok, type ResultAsync } from 'neverthrow';
import { z } from 'zod';
import {
  Command,
  failure,
  steps,
  success,
  type ArgumentsOf,
  type CommandLike,
  type ErrorOf,
  type InvalidParameters,
  type Result,
  type ResultOf,
  type UncaughtException,
  type ValueOf,
} from 'cupric';
import { Denied, findPatron, FindPatron, Gone, halve, NotFound, type Patron } from './support.js';

// Inference
expectTypeOf(findPatron.call(1)).toEqualTypeOf<Promise<Result<Patron, NotFound>>>();
expectTypeOf(halve.call(1)).toEqualTypeOf<Result<number, Gone>>();
expectTypeOf<ArgumentsOf<FindPatron>>().toEqualTypeOf<[id: number]>();
expectTypeOf<ResultOf<FindPatron>>().toEqualTypeOf<Result<Patron, NotFound>>();
// @ts-expect-error wrong argument
findPatron.call('1');
// @ts-expect-error missing argument
findPatron.call();
// @ts-expect-error process is abstract
export class Empty extends Command {}

export class Several extends Command {
  process(n: number) {
    if (n === 0) return failure(new NotFound({ id: n }));
    if (n === 1) return failure(new Gone({ id: n }));
    if (n === 2) return success(true);
    if (n === 3) return { status: 'failure' };
    return [n];
  }
}
expectTypeOf<ErrorOf<Several>>().toEqualTypeOf<NotFound | Gone>();
expectTypeOf<ValueOf<Several>>().toEqualTypeOf<boolean | { status: string } | number[]>();

const nothing = Command.from(() => {});
expectTypeOf(nothing.call()).toEqualTypeOf<Result<void, never>>();
const throwing = Command.from((): never => {
  throw new Error('always');
});
expectTypeOf(throwing.call()).toEqualTypeOf<Result<never, never>>();
const stepping = Command.from(function (this: Command<Gone>, n: number) {
  return this.step(() => halve.call(n));
});
expectTypeOf(stepping.call(1)).toEqualTypeOf<Result<number, Gone>>();

// Steps
export class Steps extends Command<NotFound> {
  async process(id: number | undefined) {
    if (id === undefined) this.fail(new NotFound({ id: 0 }));
    expectTypeOf(id).toEqualTypeOf<number>();
    expectTypeOf(this.step(() => findPatron.call(id))).toEqualTypeOf<Promise<Patron>>();
    expectTypeOf(this.step(findPatron.call(id))).toEqualTypeOf<Promise<Patron>>();
    expectTypeOf(this.step(success(1))).toEqualTypeOf<number>();
    expectTypeOf(this.step([1])).toEqualTypeOf<number[]>();
    expectTypeOf(this.step(() => JSON.parse('1'))).toBeUnknown();
    // @ts-expect-error Gone is not declared
    this.step(() => halve.call(id));
    // @ts-expect-error Gone is not declared
    this.step(() => halve.call(id), { name: 'halve' });
    // @ts-expect-error Denied is not declared
    if (id > 9) this.fail(new Denied());
    // @ts-expect-error the command was never called
    this.step(findPatron);
    this.step(() => halve.call(id), { mapError: (error) => new NotFound(error.data) });
    // @ts-expect-error the mapped error is not declared
    this.step(() => halve.call(id), { mapError: () => new Denied() });
    this.step(() => id, { catch: (thrown) => (thrown ? new NotFound({ id }) : undefined) });
    // @ts-expect-error the caught error is not declared
    this.step(() => id, { catch: () => new Denied() });
    await this.step(findPatron.call(id), { mapError: async () => new NotFound({ id }) });
    await this.step(async () => id, { catch: async (e) => (e ? new NotFound({ id }) : undefined) });
    // @ts-expect-error the error that is mapped later is not declared
    await this.step(findPatron.call(id), { mapError: async () => new Denied() });
    // @ts-expect-error a synchronous step translates its error synchronously
    this.step(() => halve.call(id), { mapError: async () => new NotFound({ id }) });
    await this.step(() => findPatron.call(id), {
      undo: (patron) => expectTypeOf(patron).toEqualTypeOf<Patron>(),
    });
    expectTypeOf(this.steps((step) => step(1 + 1))).toEqualTypeOf<Result<number, NotFound>>();
    expectTypeOf(this.steps<Gone>()(async (step) => step(halve.call(id)))).toEqualTypeOf<
      Promise<Result<number, Gone>>
    >();
    return id;
  }
}
expectTypeOf<ResultOf<Steps>>().toEqualTypeOf<Result<number, NotFound>>();
expectTypeOf(steps((step) => step(halve.call(2)))).toEqualTypeOf<Result<number, unknown>>();
// @ts-expect-error Gone is not declared
steps<NotFound>()((step) => step(halve.call(2)));

// Results of other libraries
declare const later: ResultAsync<string, Denied>;
export class Foreign extends Command<Denied> {
  async process(n: number) {
    expectTypeOf(this.step(() => later)).toEqualTypeOf<Promise<string>>();
    expectTypeOf(this.step(n ? Better.ok(n) : Better.err(new Denied()))).toEqualTypeOf<number>();
    // @ts-expect-error Gone is not declared
    this.step(err(new Gone({ id: n })));
    return n ? ok(n) : err(new NotFound({ id: n }));
  }
}
expectTypeOf<ResultOf<Foreign>>().toEqualTypeOf<Result<number, Denied | NotFound>>();

declare const oxide: { isOk(): boolean; isErr(): boolean; unwrap(): string; unwrapErr(): Denied };
expectTypeOf(Command.from(() => oxide).call()).toEqualTypeOf<Result<string, Denied>>();

// A loose branch hides the failures of the others
const loosely = <T>(value: T) => ({ value });
const [withAny, withUnknown, withEmpty, withObject, restored] = [
  Command.from(async (n: number) => (n ? failure(new Denied()) : JSON.parse(''))),
  Command.from((n: number) => (n ? failure(new Denied()) : loosely<unknown>(n).value)),
  Command.from((n: number) => (n ? failure(new Denied()) : loosely<NonNullable<unknown>>(n).value)),
  Command.from((n: number) => (n ? failure(new Denied()) : loosely<object>([]).value)),
  Command.from((n: number) => (n ? failure(new Denied()) : success(loosely<object>([]).value))),
] as const;
expectTypeOf(withAny.call(1)).toEqualTypeOf<Promise<Result<unknown, unknown>>>();
expectTypeOf(withUnknown.call(1).error).toBeUnknown();
expectTypeOf<ErrorOf<typeof withUnknown>>().toBeUnknown();
expectTypeOf(withEmpty.call(1)).toEqualTypeOf<Result<NonNullable<unknown>, unknown>>();
expectTypeOf(withObject.call(1)).toEqualTypeOf<Result<object, unknown>>();
expectTypeOf(restored.call(1)).toEqualTypeOf<Result<object, Denied>>();

// Fields
export class Parsed extends Command {
  inputSchema = z.object({ id: z.string().transform(Number) });
  catchExceptions = true;
  commandName = 'parsed';
  process(input: { id: number }, times: number) {
    return input.id * times;
  }
}
expectTypeOf(new Parsed().call({ id: '1' }, 2)).toEqualTypeOf<
  Result<number, InvalidParameters | UncaughtException>
>();
// @ts-expect-error call takes the schema's input
new Parsed().call({ id: 1 }, 2);

export class Mismatched extends Command {
  inputSchema = z.object({ id: z.string() });
  get commandName() {
    return 'mismatched';
  }
  process(input: { id: number }) {
    return input.id;
  }
}
// @ts-expect-error process does not take the schema's output
new Mismatched().call({ id: '1' });

// Recursion
export class Countdown extends Command<Gone> {
  process(n: number): number {
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    const self: Countdown = this;
    return n === 0 ? 0 : this.step(() => self.call(n - 1)) + 1;
  }
}
expectTypeOf(new Countdown().call(3)).toEqualTypeOf<Result<number, Gone>>();

// Generic commands
export class Load<Row> extends Command<NotFound> {
  constructor(private readonly find: (id: number) => Promise<Row>) {
    super();
  }
  async process(id: number) {
    await this.step(() => findPatron.call(id));
    const row: Row = await this.step(() => this.find(id), { undo: (found) => [found] as Row[] });
    return row;
  }
}
export class LoadTwice<Row extends { id: number }> extends Command<NotFound> {
  constructor(private readonly load: Load<Row>) {
    super();
  }
  async process(id: number) {
    const first: Row = await this.step(() => this.load.call(id));
    const second = await this.step(() => this.load.call(first.id));
    // @ts-expect-error Gone is not declared, in generic code too
    this.step(() => halve.call(second.id));
    return [first, second] as Row[];
  }
}
export class LoadUndeclared<Row> extends Command {
  async process(load: Load<Row>) {
    // @ts-expect-error NotFound is not declared
    await this.step(() => load.call(1));
  }
}
expectTypeOf<ResultOf<Load<Patron>>>().toEqualTypeOf<Result<Patron, NotFound>>();
expectTypeOf<ResultOf<LoadTwice<Patron>>>().toEqualTypeOf<Result<Patron[], NotFound>>();

export class Delegate<T, E> extends Command<E> {
  async process(inner: CommandLike<[], T, E>) {
    const value: T = await this.step(() => inner.call());
    return success(value);
  }
}
expectTypeOf<ResultOf<Delegate<string, Gone>>>().toEqualTypeOf<Result<string, Gone>>();

// A subclass of a concrete command refines the value, and cannot add failures
export class FindAdmin extends FindPatron {
  async process(id: number) {
    return { id, name: 'an admin', admin: true };
  }
}
expectTypeOf(new FindAdmin().call(1)).toEqualTypeOf<
  Promise<Result<{ id: number; name: string; admin: boolean }, never>>
>();
export const asParent: FindPatron = new FindAdmin();
export class FindDenied extends FindPatron {
  // @ts-expect-error Denied is no failure of the parent
  async process() {
    return failure(new Denied());
  }
}

// CommandLike
type Finder = CommandLike<[id: number], Patron, NotFound>;
export const finders: Finder[] = [findPatron, { call: () => failure(new NotFound({ id: 1 })) }];
// @ts-expect-error an unrelated command
export const unrelated: Finder = halve;
// @ts-expect-error its errors are wider
export const narrower: CommandLike<[number], Patron, never> = findPatron;
// @ts-expect-error its parameter is narrower
export const wider: CommandLike<[number | string], Patron, NotFound> = findPatron;
// @ts-expect-error a function has a call, but is no command
export const fn: Finder = (id: number) => findPatron.call(id);
expectTypeOf<ResultOf<Finder>>().toEqualTypeOf<Result<Patron, NotFound>>();
expectTypeOf(await finders[0]!.call(1)).toEqualTypeOf<Result<Patron, NotFound>>();
// @ts-expect-error the class, not an instance
export type OfClass = ResultOf<typeof FindPatron>;

export class Grouped extends Command<NotFound> {
  process() {
    const group = this.steps<Gone>()(() => this.fail(new NotFound({ id: 1 })));
    expectTypeOf(group).toEqualTypeOf<Result<never, Gone | NotFound>>();
  }
}
