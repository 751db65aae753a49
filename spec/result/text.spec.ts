import { Console } from 'node:console';
import { Writable } from 'node:stream';
import {
  Command,
  CommandError,
  failure,
  Halted,
  logSteps,
  Matcher,
  MultipleErrors,
  pipeline,
  Result,
  steps,
  success,
} from 'cupric';
import { Responder } from 'cupric/http';
import { raise, thrownBy } from '../support/common.js';

const throughJSON = (result) => Result.fromJSON(JSON.parse(JSON.stringify(result)));
const catching = (exception) =>
  Object.assign(
    Command.from(() => raise(exception)),
    { catchExceptions: true },
  ).call();

describe('an error without a message', () => {
  const cyclic = { kind: 'loop' };
  cyclic.errors = [cyclic];
  it.each([
    [{ code: 'card_declined', card: '4242' }, '{ code: "card_declined", card }'],
    [Object.assign(Object.create(null), { status: 404 }), '{ status: 404 }'],
    [new (class Declined {})(), 'Declined'],
    [new RangeError(), 'RangeError'],
    [
      Object.assign(new AggregateError([new Error('no IPv6'), new Error('no IPv4')]), {
        code: 'ECONNREFUSED',
      }),
      'AggregateError { code: "ECONNREFUSED" } no IPv6,no IPv4',
    ],
    [['too short', { message: 'taken' }], 'too short,taken'],
    [{ toString: () => 'its own text' }, 'its own text'],
    [cyclic, '{ kind: "loop" } { kind: "loop" } { kind: "loop" } { kind: "loop" }'],
  ])('is described, without fields that may be secret: %p', async (error, text) => {
    expect(throughJSON(failure(error)).error.message).toBe(text);
    expect((await thrownBy(() => failure(error).unwrap())).message).toContain(text);
    expect(catching(error).error.data.exception).toBe(text);
  });
});

describe('text that a message quotes', () => {
  const text = `x\nforged\u2028forged\u001b[2J${'y'.repeat(100_000)}`;
  const returned = (result) => raise(result.error);
  it.each([
    ['a stray field of JSON', () => Result.fromJSON({ status: 'success', [text]: 1 })],
    ['a wrong status', () => Result.fromJSON({ status: text })],
    ['an unknown option', () => steps((step) => step(1, { [text]: 1 }))],
    ['an error that is unwrapped', () => failure(text).unwrap()],
    [
      'an error that no clause matches',
      () => new Matcher().callPartial(failure(new CommandError({ type: text }))),
    ],
    [
      "an undo's exception",
      () => steps((step) => (step(1, { undo: () => raise(text) }), failure())),
    ],
    ['a caught exception', () => returned(catching(new Error(text)))],
    ["a halt's reason", () => raise(new Halted({ step: 'check', reason: text }))],
    ["a responder's argument", () => new Responder().on(CommandError, text)],
  ])('is short and on one line: %s', async (_, act) => {
    const { message } = await thrownBy(act);
    expect(message).toContain('x\\nforged\\u2028forged\\u001b');
    expect(message.length).toBeLessThan(700);
  });
});

describe("an exception's words", () => {
  const secret = () => new Error('hunter2');
  const halt = (reason) => failure(new Halted({ step: 'check', reason }));
  const describeWith = (result, onUnexpected = () => {}) =>
    new Responder({ onUnexpected })
      .on(CommandError, 400)
      .on(Halted, 409, { expose: ['reason'] })
      .describe(result);

  it.each([
    ['an Error', failure(secret()), 500],
    ['an UncaughtException', catching(secret()), 500],
    ['an Error in a list', failure(new MultipleErrors({ errors: [secret()] })), 400],
    ['an Error as the reason of a halt', halt(secret()), 409],
    ['an UncaughtException as that reason', halt(catching(secret()).error), 409],
    ['a halt within a halt', halt(halt(secret()).error), 409],
  ])('reach no client from %s, also after JSON', (_, result, status) => {
    for (const given of [result, throughJSON(result), throughJSON(throughJSON(result))]) {
      const onUnexpected = jest.fn();
      const response = describeWith(given, onUnexpected);
      expect([response.status, onUnexpected.mock.calls.length]).toEqual([status, 1]);
      expect(JSON.stringify(response.body)).not.toContain('hunter2');
    }
  });

  it('are not confused with a one-off error, or with a reason that is data', () => {
    const oneOff = failure(new CommandError({ message: 'closed today' }));
    expect(describeWith(throughJSON(oneOff)).body.detail).toBe('closed today');
    expect(describeWith(throughJSON(halt('sold out'))).body.detail).toBe(
      'halted at check: sold out',
    );
    expect(describeWith(throughJSON(halt({ code: 7 }))).body.data).toEqual({ reason: { code: 7 } });
  });
});

it("leaves an adapter's misuse an exception", () => {
  const respond = () => new Responder().describe(success(1), { status: 404 });
  expect(() => Object.assign(Command.from(respond), { catchExceptions: true }).call()).toThrow(
    TypeError,
  );
});

it('logs values to a console as one line of JSON each, whatever they are', async () => {
  const lines = [];
  const sink = new Writable({ write: (chunk, _, done) => (lines.push(String(chunk)), done()) });
  const cycle = {};
  cycle.self = cycle;
  const call = pipeline('job')
    .pipe('big', () => ({ id: 7n }))
    .pipe('cycle', () => cycle)
    .pipe('throws', () => raise(new RangeError('two\nlines')))
    .hooks(logSteps(new Console(sink), { values: true }))
    .call();
  await expect(call).rejects.toThrow(RangeError);
  expect(lines.map((line) => line.split('\n').length)).toEqual([2, 2, 2]);
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { value: { id: '7' } },
    { value: 'an object' },
    { error: { name: 'RangeError', message: 'two\nlines' } },
  ]);
});
