import fc from 'fast-check';
import * as cupric from 'cupric';
import {
  CommandError,
  failure,
  MultipleErrors,
  Result,
  ResultList,
  success,
  toResult,
} from 'cupric';
import stored from '../fixtures/result-v1.json';
import { Closed, misuse, NotFound } from '../support/common.js';

const wire = (value) => JSON.parse(JSON.stringify(value));
const errors = [NotFound, Closed];
const roundTrip = (result, listed = errors) => Result.fromJSON(wire(result), { errors: listed });

describe('the wire format', () => {
  const written = {
    success: success({ id: 7, tags: ['a', null] }),
    empty: success(),
    failure: failure(new NotFound({ id: 7 }, { cause: new Error('secret') })),
    bare: failure(),
    foreign: failure(Object.assign(new Error('out of paper'), { secret: 1 })),
    partial: new ResultList([success(1), failure(new Closed())], { allowPartial: true })[
      toResult
    ](),
  };

  it.each(Object.keys(written))('writes %s as version 1 does', (name) => {
    expect(wire(written[name])).toEqual(stored[name]);
  });

  it.each(Object.keys(stored))('opens the stored sample %s whole', (name) => {
    const result = Result.fromJSON(stored[name], { errors });
    expect(wire(result)).toMatchObject(stored[name]);
    if (name in cupric && /^[A-Z]/.test(name)) {
      expect(result.error).toStrictEqual(new cupric[name](stored[name].error.data));
    }
  });

  it('carries any JSON value and data there and back', () => {
    fc.assert(
      fc.property(fc.jsonValue(), fc.dictionary(fc.string(), fc.jsonValue()), (value, data) => {
        const result = new Result({ value, error: new CommandError({ type: 'any', data }) });
        expect(JSON.stringify(roundTrip(result))).toBe(JSON.stringify(result));
      }),
      { seed: 1 },
    );
  });

  it('revives listed classes, also inside MultipleErrors, and others as plain errors', () => {
    const many = new MultipleErrors({
      errors: [undefined, new NotFound({ id: 1 }), new Closed(), 'text'],
    });
    expect(roundTrip(failure(many), [NotFound]).error.data.errors).toStrictEqual([
      undefined,
      new NotFound({ id: 1 }),
      new CommandError(new Closed().toJSON()),
      new CommandError({ message: 'text' }),
    ]);
  });

  it("keeps the stored message and a class's own fields, though JSON changed the data", () => {
    class Late extends CommandError.define('late', ({ due }) => `due in ${due.getUTCFullYear()}`) {
      retryable = true;
    }
    class Custom extends CommandError.define('custom', ({ id }) => `number ${id}`) {
      constructor(row) {
        super({ id: row.key.id });
      }
    }
    expect(roundTrip(failure(new Late({ due: new Date(0) })), [Late]).error).toMatchObject({
      message: 'due in 1970',
      retryable: true,
    });
    const custom = new Custom({ key: { id: 1 } });
    expect(roundTrip(failure(custom), [Custom]).error).toStrictEqual(custom);
  });

  it('keeps a __proto__ key as data', () => {
    const text =
      '{"status":"failure","error":{"type":"library.not_found","message":"","data":{"__proto__":{"admin":true}}}}';
    const result = Result.fromJSON(JSON.parse(text), { errors });
    expect(result.error.data.admin).toBeUndefined();
    expect(JSON.stringify(result)).toBe(text);
  });

  const failing = (error) => ({ status: 'failure', error: { type: 't', message: '', ...error } });
  it.each([
    ['{"status":"success"}', 'the result'],
    [[], 'the result'],
    [{}, 'status'],
    [{ status: 'halted' }, 'status'],
    [{ status: 'success', values: 1 }, 'values'],
    [{ status: 'failure', error: 'text' }, 'error'],
    [failing({ type: 1 }), 'error.type'],
    [failing({ message: undefined }), 'error.message'],
    [failing({ data: null }), 'error.data'],
    [failing({ type: MultipleErrors.type }), 'error.data.errors'],
    [
      failing({ type: MultipleErrors.type, data: { errors: [null, {}] } }),
      'error.data.errors[1].type',
    ],
    [
      failing({ type: 'cupric.invalid_parameters', data: { issues: [{}] } }),
      'error.data.issues[0]',
    ],
  ])('refuses %j, naming %s', (json, field) => {
    expect(() => Result.fromJSON(json)).toThrow(TypeError);
    expect(() => Result.fromJSON(json)).toThrow(`expected ${field} to be`);
  });

  it('refuses a list of errors that holds something else', () => {
    expect(() => Result.fromJSON(stored.empty, { errors: [Error] })).toThrow(
      misuse(/an error class, but received the function Error/),
    );
  });

  it('refuses errors that are no array, as an iterator can be read only once', () => {
    expect(() => Result.fromJSON(stored.failure, { errors: errors.values() })).toThrow(
      misuse(/expected an array/),
    );
  });

  it('neither writes nor reads errors nested more than 64 deep', () => {
    const nested = (depth) => new MultipleErrors({ errors: depth > 1 ? [nested(depth - 1)] : [] });
    const deepest = wire(failure(nested(64)));
    const tooDeep = failing({ type: MultipleErrors.type, data: { errors: [deepest.error] } });
    expect(wire(Result.fromJSON(deepest))).toEqual(deepest);
    expect(() => wire(failure(nested(65)))).toThrow(/more than 64 deep/);
    expect(() => Result.fromJSON(tooDeep)).toThrow(/more than 64 deep/);
  });

  it('refuses cycles instead of hanging', () => {
    const items = [];
    const cyclic = new MultipleErrors({ errors: items });
    items.push(cyclic, cyclic);
    expect(() => wire(failure(cyclic))).toThrow(/deep/);
    expect(() => Result.fromJSON({ status: 'failure', error: cyclic })).toThrow(/deep/);
  });
});
