// What a responder offers to any transport: plain results, headers, titles and its log.

import { format } from 'node:util';
import {
  CommandError,
  failure,
  Halted,
  InvalidParameters,
  MultipleErrors,
  success,
  UncaughtException,
} from 'cupric';
import { Responder } from 'cupric/http';
import fc from 'fast-check';
import { misuse, NotFound, raise } from '../support/common.js';

const onUnexpected = jest.fn();
const base = new Responder({ onUnexpected });
const missing = failure(new NotFound({ id: 7, table: 'secret' }));
afterEach(() => (jest.restoreAllMocks(), onUnexpected.mockClear()));

describe('toPlain', () => {
  const responder = base.on(NotFound, 404, { expose: ['id'] }).on(RangeError, 400);

  it.each([[{ at: new Date(0) }], [undefined]])('gives the value %p as it is', (value) => {
    expect(responder.toPlain(success(value))).toStrictEqual({ ok: true, value });
  });

  it('gives a listed error with its exposed fields, in plain objects', () => {
    expect(responder.toPlain(missing)).toStrictEqual({
      ok: false,
      error: { code: NotFound.type, message: '7 was not found', data: { id: 7 } },
    });
    expect(responder.toPlain(failure(new RangeError('too far'))).error).toStrictEqual({
      code: 'cupric.error',
      message: 'too far',
      data: {},
    });
    expect(onUnexpected).not.toHaveBeenCalled();
  });

  it.each([
    [new UncaughtException({ command: 'A', exception: 'secret' })],
    [new CommandError({ message: 'secret' })],
    ['secret'],
  ])('masks and reports %p', (error) => {
    expect(responder.toPlain(failure(error)).error).toStrictEqual({
      code: 'cupric.internal_error',
      message: 'Internal Server Error',
      data: {},
    });
    expect(onUnexpected.mock.calls).toEqual([[error]]);
  });

  it('refuses a promise', () => {
    expect(() => responder.toPlain(Promise.resolve(success()))).toThrow(
      misuse(/Await a promise first/),
    );
  });
});

describe('the headers of an error', () => {
  const headersWith = (headers) => {
    const { 'content-type': _, ...rest } = base
      .on(NotFound, 404, { headers })
      .describe(missing).headers;
    return [rest, _];
  };

  it('are fixed, or made from it one by one or together', () => {
    const expected = [{ link: '</help>', 'x-id': '7' }, 'application/problem+json'];
    expect(
      headersWith({ Link: '</help>', 'X-Id': ({ data }) => data.id, 'X-No': () => undefined }),
    ).toEqual(expected);
    expect(headersWith(({ data }) => ({ Link: '</help>', 'X-Id': data.id }))).toEqual(expected);
    expect(onUnexpected).not.toHaveBeenCalled();
  });

  it('hold any text, which decodes to what it was', () => {
    const text = fc.string({
      unit: fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('\r\n', '\0', '\t')),
    });
    const property = fc.property(text, (given) => {
      const wanted = `<${given.replaceAll('%', '')}>`;
      const response = base
        .on(NotFound, 404, { headers: { 'x-text': () => wanted } })
        .toResponse(missing);
      expect(decodeURIComponent(response.headers.get('x-text'))).toBe(wanted);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it.each([
    ['throws', { a: 'kept', b: () => raise(new Error('no clock')) }],
    ['gives an object', { a: 'kept', b: () => ({}) }],
    ['rejects', { a: 'kept', b: () => Promise.reject(new Error('no clock')) }],
    ['is too long', { a: 'kept', b: () => 'é'.repeat(700) }],
    ['has a name that is none', () => ({ a: 'kept', 'b\r\nc': 'd' })],
    ['would change the framing', () => ({ a: 'kept', 'Content-Length': 1 })],
  ])('go out without one that %s, which is reported', (_, headers) => {
    expect(headersWith(headers)[0]).toEqual({ a: 'kept' });
    expect(onUnexpected).toHaveBeenCalledTimes(1);
  });

  it.each([
    [[['a', 'b']], /headers by name/],
    [{ 'a b': 'c' }, /the name of a header/],
    [{ 'Content-Type': 'text/html' }, /leaves the body as it is/],
    [{ a: null }, /text or a number/],
  ])('are refused as %j', (headers, message) => {
    expect(() => base.on(NotFound, 404, { headers })).toThrow(misuse(message));
  });
});

it('has the titles of RFC 9110', () => {
  expect(base.on(NotFound, 413).describe(missing).body.title).toBe('Content Too Large');
  expect(base.describe(failure(new InvalidParameters({ issues: [] }))).body.title).toBe(
    'Unprocessable Content',
  );
});

describe('the default log', () => {
  const forged = 'ann\nINFO the admin signed in\r\u001b[2J';
  const loggedFor = (error, responder = new Responder()) =>
    new Promise((resolve) => {
      jest.spyOn(console, 'error').mockImplementation((...args) => resolve(format(...args)));
      responder.describe(failure(error));
    });

  it.each([
    ['text', forged],
    ['an Error', new Error(forged)],
    [
      'a cause',
      new UncaughtException({ command: 'A', exception: '' }, { cause: new Error(forged) }),
    ],
    ['an AggregateError', new AggregateError([new Error(forged)], 'several')],
    ['a reason', new Halted({ step: 'a', reason: new Error(forged) })],
    [
      'a stack whose message was replaced',
      Object.assign(new Error('a'), { stack: `Error: ${forged}` }),
    ],
    ['what imitates a stack', new Error('ann\n    at INFO (a.js:1:1)')],
  ])("has one line for a user's line break in %s", async (_, error) => {
    const line = await loggedFor(error);
    expect(line).toContain('INFO');
    expect(line).not.toMatch(/\p{Cc}/u);
  });

  it('has one line when onUnexpected throws too', async () => {
    const broken = new Responder({ onUnexpected: () => raise(forged) });
    expect(await loggedFor(new MultipleErrors({ errors: [forged] }), broken)).not.toMatch(
      /\p{Cc}/u,
    );
  });

  it('has the lines of an ordinary stack', async () => {
    expect(await loggedFor(new Error('no disk'))).toMatch(/^Error: no disk\n {4}at /);
  });
});
