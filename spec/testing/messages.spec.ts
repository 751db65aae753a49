import { CommandError, failure, Result, ResultList, success } from 'cupric';
import 'cupric/jest';
import { Closed, Crash, Halve, lines, messageOf as printed, NotFound } from './support.js';

const notFound = failure(new NotFound({ id: 7 }));

/** Vitest spreads an object over several lines. This puts it on one, as Jest does. */
function messageOf(assertion: () => unknown) {
  const message = printed(assertion);
  if (message.includes('- Expected')) return message;
  return message.replace(
    /(?:Object|Array) ([{[])\s*|,\n *([}\]])|(,)\n */g,
    (_all, open, close, comma) => (comma ? ', ' : (open ?? close)),
  );
}

/** The changed lines of a diff. The runners differ in the lines around them. */
const changes = (message: string) =>
  [...message.matchAll(/^ *([-+]) +(?!Expected|Received)(\S.*)$/gm)].map(
    ([, sign, text]) => `${sign} ${text}`,
  );

it('shows the type, message and data of the error when a success was expected', () => {
  expect(messageOf(() => expect(notFound).toBePassingResult({ value: 1 }))).toBe(
    lines(
      'expect(received).toBePassingResult(expected)',
      '',
      'Expected a success, but received a failure.',
      '',
      'status (differs)',
      '  Expected: "success"',
      '  Received: "failure"',
      'value (differs)',
      '  Expected: 1',
      '  Received: undefined',
      'error (not checked)',
      '  Received: NotFound',
      '    type: "library.not_found"',
      '    message: "7 was not found"',
      '    data: {"id": 7}',
    ),
  );
});

it('marks only the fields that differ', () => {
  expect(
    messageOf(() => expect(failure('no')).toBeFailingResult({ value: undefined, error: Closed })),
  ).toBe(
    lines(
      'expect(received).toBeFailingResult(expected)',
      '',
      'Received a failure with a different error.',
      '',
      'status (matches)',
      '  Expected: "failure"',
      '  Received: "failure"',
      'value (matches)',
      '  Expected: undefined',
      '  Received: undefined',
      'error (differs)',
      '  Expected: an instance of Closed',
      '  Received: "no"',
    ),
  );
});

it('shows what matched under not', () => {
  expect(messageOf(() => expect(success(1)).not.toBeResult({ value: 1 }))).toBe(
    lines(
      'expect(received).not.toBeResult(expected)',
      '',
      'Expected anything but a result with this value.',
      '',
      'status (not checked)',
      '  Received: "success"',
      'value (matches)',
      '  Expected: 1',
      '  Received: 1',
      'error (not checked)',
      '  Received: undefined',
    ),
  );
});

it('names both fields when both differ', () => {
  const partial = new Result({ value: 1, error: 2 });
  expect(messageOf(() => expect(partial).toBeResult({ value: 2, error: 1 }))).toContain(
    'Received a failure with a different value and error.',
  );
});

it('diffs values, and leaves out what an asymmetric matcher accepts', () => {
  const value = { id: 8, name: expect.any(String) };
  const message = messageOf(() =>
    expect(success({ id: 7, name: 'x' })).toBePassingResult({ value }),
  );
  expect(message).toMatch(/value \(differs\)\n {2}- Expected.*\n {2}\+ Received/);
  expect(changes(message)).toEqual(['- "id": 8,', '+ "id": 7,']);
});

it('diffs a text by its lines', () => {
  const message = messageOf(() => expect(success('a\nb')).toBePassingResult({ value: 'a\nc' }));
  expect(changes(message)).toEqual(['- c', '+ b']);
});

it('diffs two errors of one class, and adds the cause', () => {
  const result = failure(new Closed({ day: 6 }, { cause: 'a flood' }));
  const message = messageOf(() =>
    expect(result).toBeFailingResult({ error: new Closed({ day: 7 }) }),
  );
  expect(changes(message)).toEqual(['- "day": 7,', '+ "day": 6,']);
  expect(message).toMatch(/Closed \{[^]*\n {2}cause: "a flood"$/);
});

it('diffs the fields of two Errors', () => {
  const result = failure(Object.assign(new TypeError('no'), { code: 1 }));
  const message = messageOf(() => expect(result).toBeFailingResult({ error: new TypeError('no') }));
  expect(changes(message)).toEqual(['+ "code": 1,']);
});

it('shows both errors when their classes differ', () => {
  expect(messageOf(() => expect(notFound).toBeFailingResult({ error: new Closed() }))).toContain(
    lines(
      '  Expected: Closed',
      '    type: "library.closed"',
      '    message: "the library is closed"',
      '    data: {}',
      '  Received: NotFound',
    ),
  );
});

it('says when two classes share a name', () => {
  const [A, B] = [1, 2].map(() => CommandError.define('twice', 'twice'));
  for (const error of [B, new B()]) {
    expect(messageOf(() => expect(failure(new A())).toBeFailingResult({ error }))).toContain(
      'Two classes have this name.',
    );
  }
});

it('shows the cause of an uncaught exception, and where it was thrown', () => {
  const message = messageOf(() => expect(new Crash().call()).toBePassingResult());
  expect(message).toMatch(
    /\n {4}cause: RangeError from \S*support\.\w+:\d+\n {6}message: "the shelf is full"$/,
  );
  expect(message).not.toMatch(/^\s*at /m);
});

it('follows a chain of causes, and stops at a cycle', () => {
  const inner = new TypeError('inner');
  inner.cause = new Error('outer', { cause: inner });
  const message = messageOf(() => expect(new Crash().call(inner.cause)).toBePassingResult());
  expect(message.match(/cause: [\w[\]]+/g)).toEqual([
    'cause: Error',
    'cause: TypeError',
    'cause: [Circular]',
  ]);
});

it("shows a list's first ten errors by position", () => {
  const list = new ResultList([success(), ...Array(12).fill(notFound)]);
  const message = messageOf(() => expect(list).toBePassingResult());
  expect(message).toContain(
    lines(
      '    message: "12 of 13 items failed"',
      '    data.errors[1]: NotFound',
      '      type: "library.not_found"',
    ),
  );
  expect(message.match(/data\.errors/g)).toHaveLength(10);
  expect(message).toMatch(/\n {4}and 2 more$/);
});

it('prints a value that JSON cannot hold', () => {
  const value = { big: 1n, self: {} };
  value.self = value;
  expect(messageOf(() => expect(success(value)).toBeFailingResult())).toContain(
    'Received: {"big": 1n, "self": [Circular]}',
  );
});

it('prints the fields of an asymmetric form', () => {
  const value = [expect.toBePassingResult({ value: 1 }), expect.not.toBeResult()];
  expect(messageOf(() => expect(success(2)).toBePassingResult({ value }))).toContain(
    'Expected: [toBePassingResult<{"value": 1}>, not.toBeResult<>]',
  );
});

it('shows both sides when an asymmetric matcher refuses the value or the error', () => {
  const value = expect.objectContaining({ id: 8 });
  expect(changes(messageOf(() => expect(success({ id: 7 })).toBeResult({ value })))).toEqual(
    expect.arrayContaining(['- "id": 8,', '+ "id": 7,']),
  );
  expect(
    messageOf(() => expect(success({ id: 7 })).toBeResult({ value: expect.any(String) })),
  ).toMatch(/Any<String>[^]*"id": 7/);
  expect(messageOf(() => expect(notFound).toBeResult({ error: expect.any(Closed) }))).toContain(
    lines('  Expected: Any<Closed>', '  Received: NotFound'),
  );
});

it('shows the fields of a result that an asymmetric form refuses', () => {
  const value = [expect.toBePassingResult()];
  const message = messageOf(() => expect(success([notFound])).toBePassingResult({ value }));
  expect(changes(message)).toEqual(
    expect.arrayContaining(['+ "status": "failure",', '+ "id": 7,']),
  );
});

it('diffs a value that holds an operation, which the runner copies', () => {
  const value = [expect.toBePassingResult(), 1];
  const result = success([new Halve().call(2), 2]);
  expect(changes(messageOf(() => expect(result).toBeResult({ value })))).toEqual(['- 1,', '+ 2,']);
});
