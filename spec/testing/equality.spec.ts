import { readFileSync } from 'node:fs';
import { CommandError, failure, Result, ResultList, steps, success } from 'cupric';
import 'cupric/jest';
import fc from 'fast-check';
import { Closed, Crash, Halve, NotFound, Withdrawn } from './support.js';

function nodeError(path: string) {
  try {
    return readFileSync(path);
  } catch (exception) {
    return exception;
  }
}

class Unnamed extends Error {}

// No two of these are equal.
const errors = [
  () => undefined,
  () => 'no',
  () => new NotFound({ id: 7 }),
  () => new NotFound({ id: 8 }),
  () => new Withdrawn({ id: 7 }),
  () => new CommandError({ ...new NotFound({ id: 7 }) }),
  () => ({ ...new NotFound({ id: 7 }) }),
  () => new Closed({ days: new Set([6]) }),
  () => new Closed({ days: new Set([7]) }),
  () => new Error('no'),
  () => new Error('never'),
  () => new TypeError('no'),
  () => new Unnamed('no'),
  () => Object.assign(new Error('no'), { code: 1 }),
  () => Object.assign(new Error('no'), { code: 2 }),
  () => new AggregateError([1], 'no'),
  () => new AggregateError([2], 'no'),
  () => nodeError('no such file'),
  () => nodeError('nor this one'),
];
const values = [
  () => undefined,
  () => null,
  () => ({ id: 7 }),
  () => ({ id: 8 }),
  () => new Map([[1, 2]]),
];

describe.each(['toEqual', 'toStrictEqual'])('%s', (matcher) => {
  const check = (a: unknown, b: unknown, equal: boolean) =>
    (equal ? expect(a) : expect(a).not)[matcher](b);

  it('tells every two errors apart, in a result and in a list', () => {
    errors.forEach((ours, i) =>
      errors.forEach((theirs, j) => {
        const [a, b] = [failure(ours()), failure(theirs())];
        check(a, b, i === j);
        check(new ResultList([a]), new ResultList([b]), i === j);
        check(
          steps(() => new ResultList([a])),
          steps(() => new ResultList([b])),
          i === j,
        );
      }),
    );
  });

  it('holds exactly when status, value and error are all equal', () => {
    const pick = fc.tuple(fc.nat(1), fc.nat(values.length - 1), fc.nat(errors.length - 1));
    const make = ([status, value, error]: number[]) =>
      new Result({
        status: status ? 'success' : 'failure',
        value: values[value](),
        error: errors[error](),
      });
    fc.assert(
      fc.property(pick, pick, fc.nat(2), (ours, other, field) => {
        const theirs = ours.with(field, other[field]);
        check({ held: [make(ours)] }, { held: [make(theirs)] }, ours[field] === other[field]);
      }),
      { seed: 4, numRuns: 300 },
    );
  });

  it('does not see undos', () => {
    const undone: number[] = [];
    const outcome = steps((step) => {
      const carrying = steps((inner) => inner(1, { undo: (value) => undone.push(value) }));
      check(carrying, success(1), true);
      check(carrying, success(2), false);
      step(carrying);
      return failure('late');
    });
    expect(outcome).toBeFailingResult({ error: 'late' });
    expect(undone).toEqual([1]);
  });

  it("does not see a CommandError's cause", () => {
    check(failure(new Closed({}, { cause: 1 })), failure(new Closed({}, { cause: 2 })), true);
  });

  it('compares operations by their results', () => {
    check(new Halve().call(2), new Halve().call(2), true);
    check(new Halve().call(2), new Halve().call(4), false);
    check(new Halve(), new Halve().call(4), false);
  });

  it('ends on a cycle', () => {
    const cyclic = (code: number) => {
      const error = Object.assign(new Error('no'), { result: {}, code });
      return (error.result = failure(error));
    };
    check(cyclic(1), cyclic(1), true);
    check(cyclic(1), cyclic(2), false);
  });
});

it('keeps the rules of each matcher inside a result', () => {
  expect(success({ a: 1, b: undefined })).toEqual(success({ a: 1 }));
  expect(success({ a: 1, b: undefined })).not.toStrictEqual(success({ a: 1 }));
  expect(success({ a: 1, b: 2 })).toMatchObject(success({ a: 1 }));
  expect(failure(new NotFound({ id: 7 }))).toMatchObject({ error: { data: { id: 7 } } });
  expect(failure(new NotFound({ id: 7 }))).toEqual(failure(expect.any(NotFound)));
});

describe('snapshots', () => {
  it('show the status, the value, and the class and data of the error', () => {
    expect([success(), success({ at: new Date(0) }), failure(new Withdrawn({ id: 7 }))])
      .toMatchInlineSnapshot(`
     [
       Result {
         "status": "success",
       },
       Result {
         "status": "success",
         "value": {
           "at": 1970-01-01T00:00:00.000Z,
         },
       },
       Result {
         "error": Withdrawn {
           "data": {
             "id": 7,
           },
           "message": "7 was not found",
           "type": "library.not_found",
         },
         "status": "failure",
       },
     ]
    `);
  });

  it('show the class and the fields of an Error, also in a list', () => {
    class Refused extends Error {
      code = 1;
    }
    expect(steps(() => new ResultList([success(1), failure(new Refused('no'))])))
      .toMatchInlineSnapshot(`
     Result {
       "error": MultipleErrors {
         "data": {
           "errors": [
             undefined,
             Refused {
               "code": 1,
               "message": "no",
             },
           ],
         },
         "message": "1 of 2 items failed",
         "type": "cupric.multiple_errors",
       },
       "status": "failure",
       "value": [
         1,
         undefined,
       ],
     }
    `);
  });

  it('show no undos and no cause', () => {
    const carrying = () => steps((step) => step(1, { undo: () => {} }));
    expect(steps(() => [carrying(), new Crash().call()]).value).toMatchInlineSnapshot(`
     [
       Result {
         "status": "success",
         "value": 1,
       },
       Result {
         "error": UncaughtException {
           "data": {
             "command": "Crash",
             "exception": "the shelf is full",
           },
           "message": "Crash threw: the shelf is full",
           "type": "cupric.uncaught_exception",
         },
         "status": "failure",
       },
     ]
    `);
  });

  it("show an operation's result, and end on a cycle", () => {
    const value: unknown[] = [new Halve().call(2)];
    const result = success(value);
    value.push(result);
    expect(result).toMatchInlineSnapshot(`
     Result {
       "status": "success",
       "value": [
         Halve {
           "result": Result {
             "status": "success",
             "value": 1,
           },
         },
         [Circular],
       ],
     }
    `);
  });
});
