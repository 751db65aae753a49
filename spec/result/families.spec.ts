import { z } from 'zod';
import { CommandError, failure, Matcher, MultipleErrors, Result } from 'cupric';
import { misuse } from '../support/common.js';

const revive = (type, errors, data = { id: 7 }) =>
  Result.fromJSON({ status: 'failure', error: { type, message: 'as stored', data } }, { errors })
    .error;

/** Classes that nothing has used yet, as in a client that only ever reads errors. */
function unusedErrors() {
  class Shop extends CommandError.family('shop') {}
  class Stock extends Shop.family('stock') {}
  class SoldOut extends Stock.define('sold_out', ({ id }) => `${id} is sold out`, {
    aliases: ['no_stock'],
  }) {
    retryable = true;
    get label() {
      return `item ${this.data.id}`;
    }
  }
  class Declined extends Shop.define('declined', 'declined') {}
  return { Shop, Stock, SoldOut, Declined };
}

describe('a family in a list of errors', () => {
  it('revives its members and those of the families in it, and no others', () => {
    const { Shop, Stock, SoldOut, Declined } = unusedErrors();
    const stored = JSON.stringify(
      failure(new MultipleErrors({ errors: [new SoldOut({ id: 1 }), new Declined()] })),
    );
    const classesBy = (family) =>
      Result.fromJSON(JSON.parse(stored), { errors: [family] }).error.data.errors.map(
        ({ constructor }) => constructor,
      );
    expect(classesBy(Shop)).toEqual([SoldOut, Declined]);
    expect(classesBy(Stock)).toEqual([SoldOut, CommandError]);
  });

  it.each([
    ['instanceof', (error, SoldOut) => error instanceof SoldOut],
    [
      'a matcher',
      (error, SoldOut) =>
        new Matcher().match('failure', { error: SoldOut }, () => true).callPartial(failure(error)),
    ],
    [
      'new',
      (error, SoldOut) =>
        error.equals(Object.assign(new SoldOut({ id: 7 }), { message: 'as stored' })),
    ],
    ['a subclass', (error, SoldOut) => !(error instanceof class extends SoldOut {})],
  ])('gives them their real class, even if that is first used afterwards, by %s', (_, use) => {
    const { Shop, SoldOut, Declined } = unusedErrors();
    const errors = Array.from({ length: 5 }, () => revive('sold_out', [Shop]));
    expect([
      errors[0] instanceof Shop,
      errors[0] instanceof Declined,
      use(errors[0], SoldOut),
    ]).toEqual([true, false, true]);
    for (const { constructor, label, retryable, message } of [
      ...errors,
      revive('sold_out', [Shop]),
    ]) {
      expect([constructor, label, retryable, message]).toEqual([
        SoldOut,
        'item 7',
        true,
        'as stored',
      ]);
    }
  });

  it('revives a member that is used without a subclass', () => {
    const Shop = CommandError.family('shop');
    const Closed = Shop.define('closed', 'closed');
    expect(revive('closed', [Shop]) instanceof Closed).toBe(true);
    expect(revive('closed', [Shop]).constructor).toBe(Closed);
  });

  it('gives way to a class that is listed itself', () => {
    const { Shop, SoldOut } = unusedErrors();
    class ForGood extends SoldOut {}
    expect(revive('sold_out', [Shop, ForGood]).constructor).toBe(ForGood);
  });
});

describe('an alias', () => {
  it.each(['SoldOut', 'Shop'])(
    'revives a result that was stored under a former type, by %s',
    (listed) => {
      const classes = unusedErrors();
      const error = revive('no_stock', [classes[listed]]);
      expect(error instanceof classes.SoldOut).toBe(true);
      expect(error.toJSON()).toEqual({ type: 'sold_out', message: 'as stored', data: { id: 7 } });
    },
  );

  it('gives way to a class that has that type now', () => {
    const { SoldOut } = unusedErrors();
    const NoStock = CommandError.define('no_stock', 'no stock');
    expect(revive('no_stock', [SoldOut, NoStock]).constructor).toBe(NoStock);
  });
});

it("does not check an error's data against its schema", () => {
  const Fined = CommandError.define('fined', 'fined', { schema: z.object({ cents: z.int() }) });
  expect(new Fined({ cents: 'many' }).data).toEqual({ cents: 'many' });
});

it.each([
  [{ alias: ['old'] }, /a known option, but received "alias"/],
  [{ aliases: 'old' }, /option aliases expected an array/],
  [{ aliases: [''] }, /option aliases expected a name/],
  [{ schema: { cents: z.int() } }, /option schema expected a Standard Schema/],
])('refuses the options %p', (options, message) => {
  expect(() => CommandError.define('fined', 'fined', options)).toThrow(misuse(message));
});
