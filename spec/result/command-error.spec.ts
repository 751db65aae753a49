import { inspect } from 'node:util';
import { CommandError, TimedOut, UncaughtException } from 'cupric';
import { Closed, LibraryError, misuse, NotFound } from '../support/common.js';

describe('CommandError', () => {
  it('is data, with no stack', () => {
    const error = new NotFound({ id: 7 });
    expect(error).not.toBeInstanceOf(Error);
    expect({ ...error }).toEqual({
      type: NotFound.type,
      message: '7 was not found',
      data: { id: 7 },
    });
    expect(new Closed().toJSON()).toStrictEqual({
      type: 'library.closed',
      message: 'the library is closed',
      data: {},
    });
  });

  it('has defaults as a one-off', () => {
    expect({ ...new CommandError() }).toEqual({ type: 'cupric.error', message: '', data: {} });
  });

  it('prints its cause, and never writes it', () => {
    const error = new Closed({}, { cause: 'a holiday' });
    expect(error.cause).toBe('a holiday');
    expect(inspect(error)).toMatch(/^Closed \{[^]*cause: 'a holiday'/);
    expect(JSON.stringify(error)).not.toContain('holiday');
  });

  it('belongs to its families, and to no others', () => {
    class BillingError extends LibraryError.family('billing') {}
    class Fined extends BillingError.define('library.fined', 'fined') {}
    const classes = [Fined, BillingError, LibraryError, CommandError, Closed, UncaughtException];
    const kinds = (error) => classes.filter((kind) => error instanceof kind);
    expect(kinds(new Fined())).toEqual([Fined, BillingError, LibraryError, CommandError]);
    expect(kinds(new Closed())).toEqual([LibraryError, CommandError, Closed]);
    expect(kinds(new TimedOut({ ms: 1 }))).toEqual([CommandError]);
  });

  it.each([
    [() => CommandError.define('', 'text'), /expected a name/],
    [() => CommandError.define('type'), /expected a message, but received undefined/],
    [() => CommandError.family(), /expected a name/],
    [() => NotFound.define('type', 'text'), /cannot extend a defined error/],
    [() => new NotFound(7), /NotFound expected an object as data, but received 7/],
    [() => new CommandError('text'), /expected an object, but received "text"/],
    [() => new CommandError({ message: 1 }), /expected a string/],
  ])('refuses %s', (act, message) => expect(act).toThrow(misuse(message)));

  describe('equals', () => {
    const equal = (a, b) =>
      new CommandError({ data: { a } }).equals(new CommandError({ data: { a: b } }));

    it('compares the type and the message, but no cause', () => {
      const error = new Closed({}, { cause: 1 });
      expect(error.equals(new CommandError(error.toJSON()))).toBe(true);
      expect(error.equals(new CommandError({ ...error, type: 'other' }))).toBe(false);
      expect(error.equals(new CommandError({ ...error, message: 'other' }))).toBe(false);
      expect(error.equals({ ...error })).toBe(false);
    });

    it.each([
      [() => [1, { b: NaN }], [1, { b: 0 }]],
      [() => new Date(1), new Date(2)],
      [() => new Map([[1, [2]]]), new Map([[1, [3]]])],
      [() => new Set([1]), new Set([2])],
      [() => new URL('a:b'), new URL('a:c')],
      [() => new Uint8Array([1]), new Uint8Array([2])],
      [() => /a/, /b/],
      [() => new Error('a'), new Error('b')],
      [() => ({ b: undefined }), { c: undefined }],
      [() => [], {}],
      [() => null, undefined],
    ])('compares %s deeply', (make, other) => {
      expect([equal(make(), make()), equal(make(), other), equal(other, make())]).toEqual([
        true,
        false,
        false,
      ]);
    });

    it('ends on cyclic and on very deep data', () => {
      const cycle = (n) => {
        const node = { n };
        return Object.assign(node, { left: node, right: [node] });
      };
      const deep = () => Array.from({ length: 50_000 }).reduce((inner) => ({ inner }), {});
      expect([equal(cycle(1), cycle(1)), equal(cycle(1), cycle(2)), equal(deep(), deep())]).toEqual(
        [true, false, true],
      );
    });
  });
});
