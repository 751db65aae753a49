import {
  Command,
  CommandError,
  failure,
  MapCommand,
  MultipleErrors,
  Operation,
  success,
  TimedOut,
  Timeout,
  type ErrorJSON,
  type Issue,
  type Result,
} from 'cupric';
import { Responder, type OpenApiDocument, type ProblemOptions, type Routes } from 'cupric/http';
import { Responds } from 'cupric/nest';
import { expectTypeOf } from 'expect-type';
import { z } from 'zod';
import { Denied, findPatron, Gone, halve, LibraryError, NotFound, type Patron } from './support.js';

class Find extends Command.define({
  input: z.object({ id: z.int() }),
  output: z.object({ name: z.string() }),
  errors: [NotFound, Denied, TimedOut],
}) {
  process() {
    return { name: '' };
  }
}
class Anything extends Command.define({ errors: [LibraryError] }) {
  catchExceptions = true;
  process() {}
}
const find = new Find();

const partly = new Responder().on(NotFound, 404, { expose: ['id'] });
const responder = partly.on(Denied, 403);

// Any responder is assignable to any other.

let changing = new Responder();
changing = changing.on(NotFound, 404);
const extend = (base: Responder): Responder => base.on(Gone, 410);
let listed = responder;
listed = extend(listed);
[Gone, NotFound].reduce((all, errorClass) => all.on<Gone | NotFound>(errorClass, 404), listed);
class Mine extends Responder {}
new Mine().on(NotFound, 404).on(Denied, 403).routes({ 'GET /:id': find });
// @ts-expect-error a subclass lists nothing
new Mine().routes({ 'GET /:id': find });
// @ts-expect-error the plain type has forgotten what is listed
changing.routes({ 'GET /:id': find });
const named: Responder<NotFound | Denied> = responder;
named.routes({ 'GET /:id': find });

// Headers

responder.on(Gone, 410, { headers: { Link: 'fixed', 'Retry-After': (error) => error.data.id } });
responder.on(Gone, 410, { headers: (error) => ({ 'X-Id': error.data.id, 'X-None': undefined }) });
// @ts-expect-error the error has no such field
responder.on(Gone, 410, { headers: { 'X-Id': (error) => error.data.name } });
// @ts-expect-error a header is text or a number
responder.on(Gone, 410, { headers: { 'X-Id': true } });
// @ts-expect-error a misspelt option
responder.on(Gone, 410, { header: {} });

// Routes

const api = responder.routes({
  'GET /patrons/:id': find,
  'POST /patrons/:id/card': { command: find, status: 201, cancelOnDisconnect: true },
  'PUT /patrons': find.wrap(new Timeout(5)),
  'DELETE /': Command.from(() => 1),
});
expectTypeOf(api).toEqualTypeOf<Routes>();
expectTypeOf(api.openApi({ title: 'Library', version: '1' })).toEqualTypeOf<OpenApiDocument>();
// @ts-expect-error a document needs a version
api.openApi({ title: 'Library' });
// @ts-expect-error it is no application
api.mount({});

// @ts-expect-error Denied has no status
partly.routes({ 'GET /:id': find });
// @ts-expect-error nor has it here
partly.routes({ 'GET /:id': { command: find } });
// @ts-expect-error the members of a family do not stand for it
responder.on(Gone, 410).routes({ 'GET /': new Anything() });
responder.on(LibraryError, 409).routes({ 'GET /': new Anything(), 'GET /:id': find });
new Responder().on(CommandError, 400).routes({ 'GET /:id': find });
// @ts-expect-error a failure without a class can have no status
responder.routes({ 'GET /': Command.from(() => failure('no')) });
// @ts-expect-error the input has no patronId
responder.routes({ 'GET /:patronId': find });
// @ts-expect-error nor has it beside a right one
responder.routes({ 'GET /:id/cards/:cardId': find });
// @ts-expect-error there is no input
responder.routes({ 'GET /:id': Command.from(() => 1) });
// @ts-expect-error the method is unknown
responder.routes({ 'FETCH /:id': find });
// @ts-expect-error the option is misspelt
responder.routes({ 'GET /:id': { command: find, code: 200 } });
// @ts-expect-error a class is no command
responder.routes({ 'GET /:id': Find });
// @ts-expect-error requests would share an operation
responder.routes({ 'GET /': Operation.from(() => 1) });
// @ts-expect-error nothing gives the second argument
responder.routes({ 'GET /': Command.from((_input: object, _user: Patron) => 1) });

// toPlain

const plain = responder.toPlain(await find.call({ id: 1 }));
if (plain.ok) expectTypeOf(plain.value).toEqualTypeOf<{ name: string }>();
else {
  const { error } = plain;
  expectTypeOf(error.code).toEqualTypeOf<
    | 'library.not_found'
    | 'denied'
    | 'cupric.timed_out'
    | 'cupric.invalid_parameters'
    | 'cupric.internal_error'
  >();
  if (error.code === 'library.not_found') expectTypeOf(error.data).toEqualTypeOf<{ id: number }>();
  if (error.code === 'cupric.invalid_parameters')
    expectTypeOf(error.data.issues).toEqualTypeOf<readonly Issue[]>();
  // @ts-expect-error it is not exposed
  if (error.code === 'cupric.timed_out') void error.data.ms;
}
// @ts-expect-error Denied has no status
partly.toPlain(await find.call({ id: 1 }));
// @ts-expect-error the promise was not awaited
responder.toPlain(find.call({ id: 1 }));
// @ts-expect-error nothing is known of its error
responder.toPlain(success() as Result);

type DataOf<Plain, Code> = Plain extends { error: infer E }
  ? E extends { code: Code; data: infer Data }
    ? Data
    : never
  : never;
const found = await findPatron.call(1);

// What is exposed is that of the last on() for the class.
export const closed = partly.on(NotFound, 404).toPlain(found);
expectTypeOf<keyof DataOf<typeof closed, 'library.not_found'>>().toBeNever();

// A family's fields, and those of options that are no literal, may be absent.
export const byFamily = new Responder()
  .on(LibraryError, 409, { expose: ['id', 'other'] })
  .toPlain(found);
expectTypeOf<DataOf<typeof byFamily, 'library.not_found'>>().toEqualTypeOf<{ id?: number }>();
const options: ProblemOptions<NotFound> = {};
export const loosely = new Responder().on(NotFound, 404, options).toPlain(found);
expectTypeOf<DataOf<typeof loosely, 'library.not_found'>>().toEqualTypeOf<{ id?: number }>();

const ofFamily = partly.on(LibraryError, 409).toPlain(await new Anything().call());
expectTypeOf<DataOf<typeof ofFamily, 'library.not_found'>>().toEqualTypeOf<{ id: number }>();
if (!ofFamily.ok) expectTypeOf(ofFamily.error.code).toBeString();

export const many = responder.on(MultipleErrors, 409).toPlain(new MapCommand(halve).call([1]));
expectTypeOf<DataOf<typeof many, 'cupric.multiple_errors'>>().toEqualTypeOf<{
  errors: (ErrorJSON | null)[];
}>();

// Nest. The decorators are called, since these tests are compiled without Nest's kind of them.

const on = <Method>(value: Method) => [{}, 'method', { value }] as const;
Responds(Find, responder, { status: 201 })(...on((id: number) => find.call({ id })));
Responds(find, responder)(...on(() => success({ name: '' })));
// @ts-expect-error Denied has no status
Responds(Find, partly);
// @ts-expect-error the method gives no result
Responds(Find, responder)(...on(() => ({ name: '' })));
// @ts-expect-error it gives another value
Responds(Find, responder)(...on(() => success(1)));
// @ts-expect-error it gives a wider value
Responds(Find, responder)(...on(() => success({ name: '', passwordHash: '' })));
// @ts-expect-error it has another error
Responds(Find, responder)(...on(() => failure(new Gone({ id: 1 }))));
