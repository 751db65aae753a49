import { expectTypeOf } from 'expect-type';
import { CommandError, Matcher, MatcherList, ResultList, type Result } from 'cupric';
import { Denied, Gone, LibraryError, NotFound, type Patron } from './support.js';

type Found = Result<Patron, NotFound | Gone | Denied>;
declare const result: Found;

const partial = new Matcher<Found>()
  .match('success', ({ value }) => value.name)
  .match('failure', { error: NotFound }, ({ error }) => error.data.id);

// @ts-expect-error Gone and Denied have no clause
partial.call(result);
expectTypeOf(partial.callPartial(result)).toEqualTypeOf<string | number>();
expectTypeOf(partial.match('failure', () => null).call(result)).toEqualTypeOf<
  string | number | null
>();
partial.match('failure', { error: CommandError }, () => 0).call(result);
// @ts-expect-error an error with the same fields does not cover Gone
partial.match('failure', { error: Denied }, () => 0).call(result);
// @ts-expect-error a success has no clause
new Matcher<Found>().match('failure', () => 0).call(result);
// @ts-expect-error a clause that also names a value covers only partial results
partial.match('failure', { error: CommandError, value: String }, () => 0).call(result);
// @ts-expect-error a result of another type
partial.callPartial({} as Result<number, NotFound>);

// A family covers its members, and only them
const family = partial.match('failure', { error: LibraryError }, ({ error }) => {
  expectTypeOf(error).toEqualTypeOf<NotFound | Gone>();
  return 0;
});
// @ts-expect-error Denied is not of the family
family.call(result);
family.match('failure', { error: Denied }, () => 0).call(result);

// With no type argument, the result that is given is checked
const open = new Matcher()
  .match('success', { value: String }, ({ value }) => value.length)
  .match('failure', { error: Number }, ({ error }) => error.toFixed());
expectTypeOf(open.call({} as Result<string, number>)).toEqualTypeOf<number | string>();
// @ts-expect-error a boolean has no clause
open.call({} as Result<string | boolean, number>);
open.matches(new ResultList([]));

// Contexts
const withResponse = new Matcher<Found, { code: number }>()
  .match('success', (_, response) => response.code)
  .match('failure', () => 500);
// @ts-expect-error the context is missing
withResponse.call(result);
// @ts-expect-error the context is missing
withResponse.callPartial(result);
// @ts-expect-error the context is of another type
withResponse.withContext('response');
expectTypeOf(withResponse.withContext({ code: 200 }).call(result)).toEqualTypeOf<number>();

// Inheritance
class Base extends Matcher<Found> {
  override clauses() {
    return super
      .clauses()
      .match('success', () => 200)
      .match('failure', { error: LibraryError }, () => 404);
  }
}
class Admin extends Base {
  override clauses() {
    return super.clauses().match('failure', { error: Denied }, () => 'denied');
  }
}
// @ts-expect-error Denied has no clause
new Base().call(result);
expectTypeOf(new Admin().call(result)).toEqualTypeOf<number | string>();
new Base().match('failure', () => 500).call(result);

// Lists
const denied = new Matcher().match('failure', { error: Denied }, () => false);
expectTypeOf(new MatcherList([denied, new Base()]).call(result)).toEqualTypeOf<number | boolean>();
// @ts-expect-error Gone has no clause in either
new MatcherList([denied, partial]).call(result);
// @ts-expect-error one of them needs a context
new MatcherList([denied, withResponse]).call(result);
new MatcherList([denied, withResponse]).withContext({ code: 200 }).call(result);
new MatcherList([denied, withResponse.withContext({ code: 200 })]).call(result);
