import { expectTypeOf } from 'expect-type';
import { failure, pipeline, Retry, type CommandLike, type Result, type ResultOf } from 'cupric';
import { Denied, findPatron, Gone, halve, LibraryError, NotFound, type Patron } from './support.js';

// run.finish
const early = pipeline<number>('early')
  .pipe('check', (id, run) => (id ? id : run.finish('nobody' as const)))
  .pipe('find', (id) => {
    expectTypeOf(id).toEqualTypeOf<number>();
    return findPatron.call(id);
  });
expectTypeOf(early.call(1)).toEqualTypeOf<Promise<Result<Patron | 'nobody', NotFound>>>();
expectTypeOf((await early.run(1)).result).toEqualTypeOf<Result<Patron | 'nobody', NotFound>>();
early.onFailure('log', ({ error }, run) => {
  expectTypeOf(error).toEqualTypeOf<NotFound>();
  // @ts-expect-error a handler cannot change the result
  run.finish(1);
});
// @ts-expect-error nor can a hook
early.hooks({ beforeEach: (run) => run.finish(1) });
// @ts-expect-error nor a condition
early.tap('log', () => {}, { if: (_, run) => !run.finish(1) });

export const recovered = early.recover(({ error }) => {
  expectTypeOf(error).toEqualTypeOf<NotFound>();
  return null;
});
expectTypeOf<ResultOf<typeof recovered>>().toEqualTypeOf<Result<Patron | 'nobody' | null, never>>();
export const byClass = early.recover(Object, (_, run) => run.finish(1 as const));
expectTypeOf<ResultOf<typeof byClass>>().toEqualTypeOf<Result<Patron | 'nobody' | 1, never>>();

export const nested = pipeline<number>('nested')
  .group(
    'group',
    (group) =>
      group.pipe('halve', (n, run) => (n ? halve.call(n) : run.finish()), {
        recover: ({ error }, run) => {
          expectTypeOf(error).toEqualTypeOf<Gone>();
          return run.finish(null);
        },
      }),
    { wrap: new Retry({ attempts: 2, when: () => true }) },
  )
  .pipe('print', (n) => n.toFixed());
expectTypeOf<ResultOf<typeof nested>>().toEqualTypeOf<Result<string | null | undefined, never>>();

export const replaced = pipeline<number>('replaced')
  .tap('stop', (_, run) => run.finish(true as const), { wrap: () => 'cached' as const })
  .pipe('print', (n) => [n]);
expectTypeOf<ResultOf<typeof replaced>>().toEqualTypeOf<
  Result<number[] | true | 'cached', never>
>();

// An inner pipeline finishes only itself.
export const outer = pipeline<number>('outer')
  .pipe('inner', early)
  .pipe('count', () => [1]);
expectTypeOf<ResultOf<typeof outer>>().toEqualTypeOf<Result<number[], NotFound>>();

export function around<E>(inner: CommandLike<[number], string, E>): Promise<Result<string, E>> {
  return pipeline<number>('generic').pipe('inner', inner).call(1);
}

// recover by class
const three = pipeline<number>('three')
  .tap('allow', (n) => (n ? n : failure(new Denied())))
  .pipe('halve', halve)
  .pipe('find', findPatron);
const one = three.recover(NotFound, ({ error }) => {
  expectTypeOf(error).toEqualTypeOf<NotFound>();
  return null;
});
expectTypeOf<ResultOf<typeof one>>().toEqualTypeOf<Result<Patron | null, Denied | Gone>>();
export const family = three.recover(LibraryError, ({ error }) => {
  expectTypeOf(error).toEqualTypeOf<NotFound | Gone>();
  return failure('hidden' as const);
});
expectTypeOf<ResultOf<typeof family>>().toEqualTypeOf<Result<Patron, Denied | 'hidden'>>();
one.onFailure('log', ({ error }) => expectTypeOf(error).toEqualTypeOf<Denied | Gone | NotFound>());

declare const anyOfFamily: CommandLike<[number], number, LibraryError>;
export const member = pipeline<number>('member')
  .pipe('any', anyOfFamily)
  .recover(Gone, ({ error }) => error.data.id);
expectTypeOf<ResultOf<typeof member>>().toEqualTypeOf<Result<number, LibraryError>>();
// @ts-expect-error a class needs a handler
three.recover(NotFound);
// @ts-expect-error an instance is no class
three.recover(new Denied(), () => null);
