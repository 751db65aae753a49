import { Command, failure, Operation, success, type CommandLike, type Result } from 'cupric';
import { defineResultMatcher, spyOnCommand, stubCommand } from 'cupric/jest';
import { expectTypeOf } from 'expect-type';
import { Denied, FindPatron, findPatron, Gone, Halve, NotFound, type Patron } from './support.js';

// How each runner's `expect` is typed is checked on the packed package: spec/testing/typings.spec.ts.

const patron: Patron = { id: 7, name: 'a reader' };

// A stub answers as the command that it replaces could.
stubCommand<FindPatron>(() => patron);
stubCommand<FindPatron>(() => success(patron));
stubCommand<FindPatron>(async (id) => (id ? patron : failure(new NotFound({ id }))));
stubCommand<FindPatron>((id) => findPatron.call(id));
stubCommand<FindPatron>(() => Promise.reject(new Error('offline')));
stubCommand<Halve>((n) => failure(new Gone({ id: n })));
// @ts-expect-error -- another value
stubCommand<FindPatron>(() => 7);
// @ts-expect-error -- another value, in a result
stubCommand<FindPatron>(async () => success({ id: 7 }));
// @ts-expect-error -- no value
stubCommand<FindPatron>(() => {});
// @ts-expect-error -- an error that the command never gives
stubCommand<FindPatron>(() => failure(new Gone({ id: 7 })));
// @ts-expect-error -- an error that is no failure
stubCommand<FindPatron>(() => new NotFound({ id: 7 }));
// @ts-expect-error -- another parameter
stubCommand<FindPatron>((_id: string) => patron);
// @ts-expect-error -- the command is synchronous
stubCommand<Halve>(async () => 1);

class Send extends Command<Denied> {
  constructor(private readonly outbox: string[]) {
    super();
  }

  async process(text: string) {
    this.outbox.push(text);
  }
}
stubCommand<Send>(() => {});
stubCommand<Send>(async () => {});
stubCommand<Send>(() => success());
stubCommand<Send>(() => failure(new Denied()));

// It fits where the class is asked for, private members and all, and where an interface is.
expectTypeOf(stubCommand<Send>(() => {})).toExtend<Send>();
type Finder = CommandLike<[id: number], Patron, NotFound>;
expectTypeOf(stubCommand<Finder>(async () => patron)).toExtend<Finder>();
// @ts-expect-error -- not an error of the interface
stubCommand<Finder>(() => failure(new Denied()));

// Without a type argument, it is typed by its function.
const inferred = stubCommand(async (id: number) => (id ? patron : failure(new NotFound({ id }))));
expectTypeOf(inferred).toExtend<Finder>();
expectTypeOf(inferred.call).returns.toEqualTypeOf<Promise<Result<Patron, NotFound>>>();

class Count extends Operation {
  process() {
    return 1;
  }
}
// @ts-expect-error -- a stub keeps no result
stubCommand<Count>(() => 1);

for (const { calls } of [
  stubCommand<FindPatron>(() => patron),
  spyOnCommand(FindPatron),
  spyOnCommand(findPatron),
]) {
  expectTypeOf(calls[0]!.args).toEqualTypeOf<[id: number]>();
  expectTypeOf(calls[0]!.result).toEqualTypeOf<Result<Patron, NotFound> | undefined>();
}
expectTypeOf(spyOnCommand(Send).calls[0]!.args).toEqualTypeOf<[text: string]>();
expectTypeOf(spyOnCommand(Count).calls[0]!.result).toEqualTypeOf<
  Result<number, never> | undefined
>();
expectTypeOf(spyOnCommand(Command).calls[0]!.args).toEqualTypeOf<unknown[]>();
// @ts-expect-error -- a function is no command
spyOnCommand(() => 1);
// @ts-expect-error -- nor is any other class
spyOnCommand(Date);

// @ts-expect-error -- no such status
defineResultMatcher(() => ({ status: 'ok' }));
// @ts-expect-error -- no field of a result
defineResultMatcher(() => ({ errors: [] }));

// A defined command
class Renew extends Command.define({ errors: [NotFound] }) {
  process(id: number) {
    return [id];
  }
}
export const renew: Renew = stubCommand<Renew>(async (id) =>
  id ? [id] : failure(new NotFound({ id })),
);
// @ts-expect-error the value is that of the command
stubCommand<Renew>(async () => 'renewed');
expectTypeOf(spyOnCommand(Renew).calls[0]!.args).toEqualTypeOf<[id: number]>();
