import { expectTypeOf } from 'expect-type';
import {
  CommandError,
  failure,
  isResult,
  MultipleErrors,
  Result,
  ResultList,
  success,
  toResult,
  type Failure,
  type Success,
} from 'cupric';
import { Denied, Gone, LibraryError, NotFound, type Patron } from './support.js';

declare const result: Result<Patron, NotFound | Denied>;

// Narrowing
// @ts-expect-error the value is read before narrowing
void result.value.name;
if (result.isSuccess()) expectTypeOf(result).toEqualTypeOf<Success<Patron>>();
else expectTypeOf(result.error).toEqualTypeOf<NotFound | Denied>();
if (result.isFailure()) expectTypeOf(result).toEqualTypeOf<Failure<NotFound | Denied>>();
else expectTypeOf(result.value).toEqualTypeOf<Patron>();
if (result.status === 'success') expectTypeOf(result.value).toEqualTypeOf<Patron>();
// @ts-expect-error a result is immutable
result.status = 'success';

declare const anything: unknown;
if (isResult(anything)) expectTypeOf(anything).toEqualTypeOf<Result>();
if (anything instanceof Result) expectTypeOf(anything.status).toEqualTypeOf<Result['status']>();

// Methods
expectTypeOf(result.map(({ name }) => name)).toEqualTypeOf<Result<string, NotFound | Denied>>();
expectTypeOf(result.mapError(({ type }) => type)).toEqualTypeOf<
  Result<Patron, 'library.not_found' | 'denied'>
>();
expectTypeOf(result.unwrap()).toEqualTypeOf<Patron>();
export function mapAny<T, E>(given: Result<T, E>): Result<T[], E> {
  return given.map((value) => [value]);
}

// Construction
expectTypeOf(success()).toEqualTypeOf<Success<undefined>>();
expectTypeOf(failure(new Denied())).toEqualTypeOf<Failure<Denied>>();
expectTypeOf(new Result({ value: 1 })).toEqualTypeOf<Result<number, never>>();
// @ts-expect-error there are two statuses
new Result({ status: 'halted' });
// @ts-expect-error a plain object is no result
export const plain: Result = { status: 'success', value: 1, error: undefined };

// Errors
const notFound = new NotFound({ id: 7 });
expectTypeOf(notFound.type).toEqualTypeOf<'library.not_found'>();
expectTypeOf(notFound.data).toEqualTypeOf<{ id: number }>();
expectTypeOf(NotFound.type).toEqualTypeOf<'library.not_found'>();
expectTypeOf(new CommandError({ type: 'once', data: { n: 1 } }).data.n).toEqualTypeOf<number>();
// @ts-expect-error the data is required
new NotFound();
// @ts-expect-error the data is checked
new NotFound({ id: '7' });
// @ts-expect-error two errors with the same fields stay apart
export const gone: Gone = notFound;

export class Overriding extends LibraryError.define('library.overriding', 'overriding') {
  equals(other: unknown) {
    return other instanceof Overriding;
  }
  toJSON() {
    return { ...super.toJSON(), data: {} };
  }
}

// Families
class BillingError extends LibraryError.family('billing') {}
class Fined extends BillingError.define('library.fined', 'fined') {}
class OtherBilling extends CommandError.family('billing') {}
abstract class Retryable extends CommandError.family('retryable') {
  readonly retryable = true as const;
}
class Busy extends Retryable.define('busy', 'busy') {}
type All = NotFound | Fined | Denied;
expectTypeOf<Extract<All, LibraryError>>().toEqualTypeOf<NotFound | Fined>();
expectTypeOf<Extract<All, BillingError>>().toEqualTypeOf<Fined>();
expectTypeOf<Extract<All, OtherBilling>>().toBeNever();
expectTypeOf(new Busy().retryable).toEqualTypeOf<true>();
// @ts-expect-error a family is abstract
new (CommandError.family('library'))();
void [Fined, OtherBilling];

// Lists
expectTypeOf(new ResultList([result])[toResult]()).toEqualTypeOf<
  Result<Patron[], MultipleErrors<NotFound | Denied>>
>();
expectTypeOf(new ResultList([result], { allowPartial: true })[toResult]().unwrap()).toEqualTypeOf<
  (Patron | undefined)[]
>();
expectTypeOf(new ResultList([success(1), failure('no')]).errors).toEqualTypeOf<
  (string | undefined)[]
>();

new Denied({}, { cause: 1 });
// @ts-expect-error as data, the cause would be written to JSON
new Denied({ cause: 1 });
