import { inspect } from 'node:util';
import { failure, isResult, Result, success, UnwrapError } from 'cupric';
import { misuse, NotFound, thrownBy } from '../support/common.js';

const error = new NotFound({ id: 7 });

describe('Result', () => {
  it.each([
    [undefined, 'success'],
    [{ value: 1 }, 'success'],
    [{ error: null }, 'success'],
    [{ error: false }, 'failure'],
    [{ value: 1, error }, 'failure'],
    [{ status: 'success', error }, 'success'],
    [{ status: 'failure', value: 1 }, 'failure'],
  ])('made of %j is a %s', (fields, status) => {
    const result = new Result(fields);
    expect({ ...result }).toEqual({ ...fields, status });
    expect([result.isSuccess(), result.isFailure()]).toEqual([
      status === 'success',
      status === 'failure',
    ]);
  });

  it.each([
    [{ status: 'halted' }, /expected "success" or "failure", but received "halted"/],
    [{ status: null }, /but received null/],
    [{ eror: 1 }, /a known option, but received "eror"/],
    [7, /expected an object, but received 7/],
  ])('refuses %j', (fields, message) => {
    expect(() => new Result(fields)).toThrow(misuse(message));
  });

  it('is frozen, but leaves its value alone', () => {
    const result = success({ id: 1 });
    expect([Object.isFrozen(result), Object.isFrozen(result.value)]).toEqual([true, false]);
    expect(Reflect.ownKeys(result)).toEqual(['status', 'value', 'error']);
  });

  it('is neither thenable nor iterable', () => {
    expect(['then', Symbol.iterator].filter((key) => key in success([]))).toEqual([]);
  });

  it('is told from what looks like it', () => {
    const given = [success(), failure(), new Result(), { ...success() }, null, 'success'];
    const real = [true, true, true, false, false, false];
    expect(given.map(isResult)).toEqual(real);
    expect(given.map((value) => value instanceof Result)).toEqual(real);
  });

  it('maps the value of a success and the error of a failure', () => {
    const double = (n) => n * 2;
    expect(success(1).map(double).mapError(double)).toEqual(success(2));
    expect(failure(1).map(double).mapError(double)).toEqual(failure(2));
    expect(new Result({ value: 1, error: 1 }).mapError(double)).toEqual(
      new Result({ value: 1, error: 2 }),
    );
    expect(failure(1).mapError(() => undefined)).toBeFailingResult();
    expect(() => failure(1).map(2)).toThrow(misuse(/map\(\) expected a function/));
  });

  it('unwraps a value, or throws with the result', async () => {
    const result = failure(error);
    const thrown = await thrownBy(() => result.unwrap());
    expect(success(1).unwrap()).toBe(1);
    expect(thrown).toBeInstanceOf(UnwrapError);
    expect(thrown).toBeInstanceOf(Error);
    expect(thrown).toMatchObject({ result, message: expect.stringContaining('7 was not found') });
    expect(thrown.cause).toBe(error);
  });

  it('prints with class names and nothing internal', () => {
    expect(inspect(failure(error), { breakLength: Infinity, compact: true })).toBe(
      "Result { status: 'failure', value: undefined, " +
        "error: NotFound { type: 'library.not_found', message: '7 was not found', data: { id: 7 } } }",
    );
  });

  it("shows class names in Jest's diffs", async () => {
    const other = new NotFound({ id: 8 });
    const ofResults = await thrownBy(() => expect(failure(error)).toEqual(failure(other)));
    const ofErrors = await thrownBy(() => expect(error).toEqual(other));
    expect(ofResults.message).toMatch(/Result \{[^]*"error": NotFound \{/);
    expect(ofErrors.message).toContain('NotFound {');
    expect(ofResults.message).not.toMatch(/Symbol|toJSON/);
  });
});
