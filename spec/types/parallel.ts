import { expectTypeOf } from 'expect-type';
import type { Result as Foreign } from 'neverthrow';
import { Command, failure, parallel, Result, success } from 'cupric';
import { Denied, findPatron, Gone, halve, NotFound, type Patron } from './support.js';

// parallel
expectTypeOf(
  parallel([() => findPatron.call(1), () => halve.call(2), () => 'a'.trim()]),
).toEqualTypeOf<Promise<Result<[Patron, number, string], NotFound | Gone>>>();
expectTypeOf(
  parallel({ patron: () => findPatron.call(1), aborted: (signal) => signal.aborted }),
).toEqualTypeOf<Promise<Result<{ patron: Patron; aborted: boolean }, NotFound>>>();
expectTypeOf(parallel([async (signal) => signal])).toEqualTypeOf<
  Promise<Result<[AbortSignal], never>>
>();
expectTypeOf(parallel([1, 2].map((id) => () => findPatron.call(id)))).toEqualTypeOf<
  Promise<Result<Patron[], NotFound>>
>();
expectTypeOf(parallel([])).toEqualTypeOf<Promise<Result<[], never>>>();
// @ts-expect-error work that has begun cannot be cancelled
parallel([findPatron.call(1)]);
// @ts-expect-error a command is no function
parallel({ patron: findPatron });
// @ts-expect-error a branch gets a signal
parallel([(id: number) => id]);
// @ts-expect-error a set has no positions
parallel(new Set([() => 1]));
// @ts-expect-error the branches go in an array
parallel(() => 1);

export class Both extends Command<NotFound> {
  async process() {
    const [patron] = await this.step(() => parallel([() => findPatron.call(1)]));
    expectTypeOf(patron).toEqualTypeOf<Patron>();
    // @ts-expect-error Gone is not declared
    await this.step(() => parallel([() => halve.call(1)]));
  }
}

// Result.all
declare const foreign: Foreign<string, Denied>;
expectTypeOf(Result.all([halve.call(2), await findPatron.call(1), foreign])).toEqualTypeOf<
  Result<[number, Patron, string], Gone | NotFound | Denied>
>();
interface Parts {
  half: Result<number, Gone>;
}
declare const parts: Parts;
expectTypeOf(Result.all(parts)).toEqualTypeOf<Result<{ half: number }, Gone>>();
expectTypeOf(Result.all([1, 2].map((n) => halve.call(n)))).toEqualTypeOf<Result<number[], Gone>>();
expectTypeOf(Result.all([success(1), failure(new Denied())])).toEqualTypeOf<
  Result<[number, never], Denied>
>();
// @ts-expect-error a promise must be awaited first
Result.all([findPatron.call(1)]);
// @ts-expect-error a plain value is no result
Result.all({ one: 1 });
// @ts-expect-error the results go in an array
Result.all(success(1));
