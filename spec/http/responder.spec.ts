import {
  Command,
  CommandError,
  failure,
  InvalidParameters,
  MultipleErrors,
  Operation,
  Result,
  ResultList,
  success,
  TimedOut,
  UncaughtException,
} from 'cupric';
import { Responder } from 'cupric/http';
import fc from 'fast-check';
import { err, ok } from 'neverthrow';

class LibraryError extends CommandError.family('library') {}
class NotFound extends LibraryError.define('library.not_found', 'no such title') {}
class HasFines extends LibraryError.define(
  'library.has_fines',
  (data: { cents: unknown; note?: string }) => `the patron owes ${data.cents} cents`,
) {}

const BARE = { type: 'about:blank', title: 'Internal Server Error', status: 500 };
const uncaught = new UncaughtException({ command: 'Pay', exception: 'secret' });
const issues = [{ path: ['id'], message: 'is required' }];

let unexpected: unknown[];
const base = new Responder({ onUnexpected: (error) => unexpected.push(error) });
const bodyOf = (responder: Responder, error: unknown) => responder.describe(failure(error)).body;
const statusOf = (responder: Responder, error: unknown) =>
  responder.describe(failure(error)).status;

beforeEach(() => void (unexpected = []));
afterEach(() => jest.restoreAllMocks());

describe('a success', () => {
  it.each([[{ due: new Date(0) }], [null], [0], [false], ['']])('is 200 with %p', (value) => {
    const headers = { 'content-type': 'application/json' };
    expect(base.describe(success(value))).toEqual({ status: 200, headers, body: value });
  });

  it.each([
    [undefined, undefined, 204],
    [undefined, 202, 202],
    [1, 204, 204],
    [1, 205, 205],
  ])('has no body for the value %p and the status %p', async (value, status, sent) => {
    expect(base.describe(success(value), { status })).toEqual({ status: sent, headers: {} });
    const response = base.toResponse(success(value), { status });
    expect([response.status, await response.text()]).toEqual([sent, '']);
  });

  it('takes the given status, which a failure ignores', () => {
    expect(base.describe(success(1), { status: 201 }).status).toBe(201);
    expect(base.describe(failure(new TimedOut({ ms: 1 })), { status: 201 }).status).toBe(504);
  });

  it('sends only the value of a partial success, and only the error of a partial failure', () => {
    const fields = { value: 'half', error: new NotFound() };
    expect(base.describe(new Result({ status: 'success', ...fields })).body).toBe('half');
    expect(JSON.stringify(base.on(NotFound, 404).describe(new Result(fields)))).not.toMatch('half');
  });
});

describe('a listed error', () => {
  const fines = new HasFines({ cents: 250, note: 'secret' }, { cause: 'secret' });

  it('shows its message and type, and none of its data', () => {
    expect(base.on(HasFines, 402).describe(failure(fines))).toStrictEqual({
      status: 402,
      headers: { 'content-type': 'application/problem+json' },
      body: {
        type: 'about:blank',
        title: 'Payment Required',
        status: 402,
        detail: 'the patron owes 250 cents',
        code: 'library.has_fines',
      },
    });
    expect(unexpected).toEqual([]);
  });

  it('takes a type and a title, and shows the exposed fields that it owns', () => {
    const [type, title] = ['https://example.org/fines', 'Fines are due'];
    const expose = ['cents', 'absent', 'constructor'];
    const responder = base.on(LibraryError, 402, { type, title, expose });
    expose.push('note');
    expect(bodyOf(responder, fines)).toStrictEqual({
      type,
      title,
      status: 402,
      detail: fines.message,
      code: HasFines.type,
      data: { cents: 250 },
    });
  });

  it('has no title for a status without a phrase', () => {
    expect(bodyOf(base.on(NotFound, 499), new NotFound())).not.toHaveProperty('title');
  });

  it('follows the most specific class, and the last of equals', () => {
    const responder = base.on(NotFound, 404).on(NotFound, 410).on(LibraryError, 409);
    expect([statusOf(responder, new NotFound()), statusOf(responder, fines)]).toEqual([410, 409]);
  });

  it('is not listed in the responder that on() was called on', () => {
    base.on(NotFound, 404);
    expect(bodyOf(base, new NotFound())).toEqual(BARE);
  });

  it('may be an Error', () => {
    expect(bodyOf(base.on(RangeError, 400), new RangeError('too far'))).toStrictEqual({
      type: 'about:blank',
      title: 'Bad Request',
      status: 400,
      detail: 'too far',
    });
  });

  it('keeps any text as it is, and out of the headers', async () => {
    const responder = base.on(CommandError, 400);
    const text = fc.string({
      unit: fc.oneof(fc.string({ unit: 'binary' }), fc.constant('\r\n\ud800')),
    });
    const property = fc.asyncProperty(text, async (message) => {
      const response = responder.toResponse(failure(new CommandError({ message })));
      const bytes = Buffer.from(await response.arrayBuffer());
      expect(JSON.parse(bytes.toString()).detail).toBe(message);
      expect(Object.fromEntries(response.headers)).toEqual({
        'content-type': 'application/problem+json',
        'content-length': String(bytes.length),
      });
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });
});

describe('the built-in errors', () => {
  const invalid = new InvalidParameters({ issues });

  it('are 422 with the issues, and 504', () => {
    expect(bodyOf(base, invalid)).toMatchObject({ status: 422, data: { issues } });
    expect(bodyOf(base, new TimedOut({ ms: 5 }))).toMatchObject({
      status: 504,
      code: 'cupric.timed_out',
    });
    expect(unexpected).toEqual([]);
  });

  it('can be listed otherwise', () => {
    expect(statusOf(base.on(TimedOut, 503), new TimedOut({ ms: 5 }))).toBe(503);
    const moved = bodyOf(base.on(InvalidParameters, 400), invalid);
    expect(moved).toMatchObject({ status: 400, data: { issues } });
    const closed = base.on(InvalidParameters, 400, { expose: [] });
    expect(bodyOf(closed, invalid)).not.toHaveProperty('data');
  });

  it('show each item of a list as it would be shown alone', () => {
    const inner = new MultipleErrors({ errors: [uncaught] });
    const errors = [new HasFines({ cents: 5, note: 'secret' }), undefined, 'secret', inner];
    const responder = base.on(MultipleErrors, 422).on(HasFines, 402, { expose: ['cents'] });
    const hidden = { type: 'cupric.error', message: 'Internal Server Error' };
    expect(bodyOf(responder, new MultipleErrors({ errors }))).toHaveProperty('data.errors', [
      { type: HasFines.type, message: 'the patron owes 5 cents', data: { cents: 5 } },
      null,
      hidden,
      { type: MultipleErrors.type, message: inner.message, data: { errors: [hidden] } },
    ]);
    expect(unexpected).toEqual(['secret', uncaught]);
  });

  it('report the unlisted items of a list that exposes none', () => {
    const responder = base.on(MultipleErrors, 422, { expose: [] });
    expect(bodyOf(responder, new MultipleErrors({ errors: [uncaught] }))).not.toHaveProperty(
      'data',
    );
    expect(unexpected).toEqual([uncaught]);
  });
});

describe('an unexpected error', () => {
  it.each([[new NotFound()], [uncaught], [new Error('secret')], ['secret'], [undefined]])(
    'is a bare 500, and is reported: %p',
    (error) => {
      expect(bodyOf(base, error)).toStrictEqual(BARE);
      expect(unexpected).toStrictEqual([error]);
    },
  );

  it('stays hidden as an exception when every CommandError is listed', () => {
    const responder = base.on(CommandError, 400, { expose: ['exception'] });
    expect(bodyOf(responder, uncaught)).toStrictEqual(BARE);
    expect(unexpected).toEqual([uncaught]);
  });

  const cycle: unknown[] = [];
  cycle.push(cycle);
  it.each([
    ['a bigint', success({ id: 1n })],
    ['a cycle', success(cycle)],
    ['a function', success(() => 1)],
    ['a symbol', success(Symbol('id'))],
    ['a toJSON that throws', success({ toJSON: () => failure('secret').unwrap() })],
    ['exposed data', failure(new HasFines({ cents: 1n }))],
  ])('arises when JSON cannot hold %s', async (_, result) => {
    const response = base.on(HasFines, 402, { expose: ['cents'] }).toResponse(result);
    expect([response.status, await response.json()]).toEqual([500, BARE]);
    expect(unexpected).toEqual([
      expect.objectContaining({
        message: expect.stringContaining('a body that JSON can hold'),
        cause: expect.anything(),
      }),
    ]);
  });

  it('goes to the console by default', () => {
    const logged = jest.spyOn(console, 'error').mockImplementation();
    new Responder().describe(failure(uncaught));
    expect(logged.mock.calls).toEqual([[uncaught]]);
  });

  it.each([
    ['throws', () => failure('no disk').unwrap()],
    ['rejects', async () => failure('no disk').unwrap()],
  ])('goes to the console when onUnexpected %s', async (_, onUnexpected) => {
    const logged = new Promise((resolve) =>
      jest.spyOn(console, 'error').mockImplementation((...args) => resolve(args)),
    );
    expect(bodyOf(new Responder({ onUnexpected }), uncaught)).toEqual(BARE);
    const thrown = expect.objectContaining({ cause: 'no disk' });
    expect(await logged).toEqual(expect.arrayContaining([thrown, uncaught]));
  });
});

it('answers whatever stands for a result', () => {
  const responder = base.on(NotFound, 404);
  expect(responder.describe(new ResultList([success(1), success(2)])).body).toEqual([1, 2]);
  expect(responder.describe(Operation.from(Command.from(() => 3)).call()).body).toBe(3);
  expect(responder.describe(ok(4)).body).toBe(4);
  expect(responder.describe(err(new NotFound())).status).toBe(404);
});

it.each<[() => unknown, string]>([
  [() => new Responder({ onError() {} }), "a known option, but received 'onError'"],
  [() => new Responder({ onUnexpected: console }), 'onUnexpected expected a function'],
  [() => base.on(undefined, 404), 'a class of errors, but received undefined'],
  [() => base.on(new NotFound(), 404), 'a class of errors, but received [NotFound]'],
  [() => base.on(UncaughtException, 503), 'An exception is always a bare 500'],
  [() => base.on(NotFound, 200), 'a status from 400 to 599, but received 200'],
  [() => base.on(NotFound, '404'), "a status from 400 to 599, but received '404'"],
  [() => base.on(NotFound, 404, { title: 'Missing' }), 'a type URI beside the title'],
  [() => base.on(NotFound, 404, { type: 'about:blank', title: 'No' }), 'URI beside the title'],
  [() => base.on(NotFound, 404, { type: 'Not found' }), 'a URI as type'],
  [() => base.on(NotFound, 404, { type: '/missing', title: 4 }), 'text as title'],
  [() => base.on(NotFound, 404, { expose: 'id' }), 'names of fields to expose'],
  [() => base.describe(success(), 201), 'an object, but received 201'],
  [() => base.describe(success(), { status: 404 }), 'a status from 200 to 299'],
  [() => base.describe(Promise.resolve(success())), 'Await a promise first'],
  [() => base.toResponse({ status: 'success' }), 'expected a result'],
  [() => base.send({}, success()), 'use toResponse(result)'],
  [() => base.send(undefined, success()), 'a Node response or a Fastify reply'],
])('refuses misuse %#', (misuse, message) => {
  expect(misuse).toThrow(TypeError);
  expect(misuse).toThrow(message);
});
