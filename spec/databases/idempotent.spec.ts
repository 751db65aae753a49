// What Idempotent does on any database. conformance.ts has what depends on the library.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Command,
  CommandError,
  failure,
  MapCommand,
  MultipleErrors,
  pipeline,
  Result,
  Retry,
  RollbackError,
  steps,
  success,
  TimedOut,
  Transaction,
} from 'cupric';
import { Idempotent, KeyReused } from 'cupric/databases';
import fc from 'fast-check';
import { z } from 'zod';
import { Prisma } from '../node_modules/.prisma-sqlite/index.js';
import { rejection } from '../middleware/support.js';
import { Closed, LibraryError, manyLines, misuse, NotFound, raise } from '../support/common.js';
import { onSqlite } from './libraries.js';
import { named, refused, useShop } from './shop.js';

class Money {
  constructor(
    readonly cents: bigint,
    readonly currency = 'EUR',
  ) {}
}
class Tip extends Money {}
class Secret {
  #value = 1;
  read() {
    return this.#value;
  }
}

const decimal = {
  name: 'Decimal',
  class: Prisma.Decimal,
  encode: String,
  decode: (digits) => new Prisma.Decimal(digits),
};
const classes = [Money, NotFound, decimal];

const shop = useShop(() => onSqlite['better-sqlite3'](':memory:'), 1);
const { inTransaction, notes, order, query } = shop;
const idempotent = (more = {}) =>
  new Idempotent(shop.transaction, { key: (key) => key, classes, ...more });
const rows = () => query('select * from cupric_idempotency order by id');
const nest = (depth: number) => Array.from({ length: depth }).reduce((inner) => [inner], 0);

let keys = 0;

/** What a repeat is given for this value. */
async function stored(value: unknown) {
  const key = `key ${keys++}`;
  await named(() => success(value))
    .wrap(idempotent())
    .call(key);
  return (
    await named(() => raise('ran twice'))
      .wrap(idempotent())
      .call(key)
  ).value;
}

describe('a key', () => {
  const run = named(shop.note('run'));

  it('that is undefined stores nothing, and the call still has a transaction and its undos', async () => {
    const look = named(() => shop.transaction.current !== undefined).wrap(idempotent());
    expect(await look.call(undefined)).toEqual(success(true));
    await steps(async (step) => (await step(order().wrap(idempotent()).call(undefined)), refused));
    expect([await rows(), shop.events]).toEqual([[], ['mail', 'undo']]);
  });

  it('belongs to one command', async () => {
    const echo = (name) => named(() => name, name);
    await echo('a').wrap(idempotent()).call('bc');
    expect(await echo('b').wrap(idempotent()).call('bc')).toEqual(success('b'));
    expect(await echo('ab').wrap(idempotent()).call('c')).toEqual(success('ab'));
  });

  it.each([Command.from(() => 0), new MapCommand(run)])(
    'cannot belong to a command that has no name of its own (%#)',
    async (command) => {
      expect(await rejection(command.wrap(idempotent()).call('k'))).toEqual(
        misuse(/a name of its own.*set commandName/s),
      );
    },
  );

  it('that is null, as from Headers.get, stores nothing', async () => {
    const key = new Headers().get('Idempotency-Key');
    for (let count = 0; count < 2; count++) await run.wrap(idempotent()).call(key);
    expect([await rows(), shop.events]).toEqual([[], ['run', 'run']]);
  });

  it.each(['', 7])('may not be %p', async (key) => {
    expect(await rejection(run.wrap(idempotent()).call(key))).toEqual(
      misuse(/a string that is not empty/),
    );
  });

  it('is free again after a failure, also for other arguments', async () => {
    const command = named((_key, outcome) => outcome || refused).wrap(idempotent());
    expect([await command.call('k', 0), await command.call('k', 1)]).toEqual([refused, success(1)]);
  });

  it('that a call around this one holds is misuse', async () => {
    const twice = run.wrap(idempotent()).wrap(idempotent());
    expect(await rejection(twice.call('k'))).toEqual(misuse(/a call around this one holds it/));
  });

  const shared = { id: 1 };

  it.each([
    [[{ a: 1, b: [2] }], [{ b: [2], a: 1, c: undefined }]],
    [
      [shared, shared],
      [{ id: 1 }, { id: 1 }, undefined],
    ],
    [
      [new Set([1, 2]), new Map().set(1, 2).set(3, 4)],
      [new Set([2, 1]), new Map().set(3, 4).set(1, 2)],
    ],
    [[JSON.parse('{"__proto__":1}')], [JSON.parse('{"__proto__":1}')]],
    [[new Prisma.Decimal('1.50')], [new Prisma.Decimal('1.5')]],
  ])('takes %p and %p for the same arguments', async (first, second) => {
    await run.wrap(idempotent()).call('k', ...first);
    expect(await run.wrap(idempotent()).call('k', ...second)).toEqual(success());
    expect(shop.events).toEqual(['run']);
  });

  it.each([
    [1, '1'],
    [1, 1n],
    [null, undefined],
    [
      [1, 2],
      [2, 1],
    ],
    [[1], [1, undefined]],
    [
      { a: 1, b: 2 },
      { a: 2, b: 1 },
    ],
    [new Map([[1, 2]]), new Map([[2, 1]])],
    [new Date(1), new Date(2)],
    [Buffer.from('a'), Buffer.from('b')],
    [new Money(1n), { cents: 1n, currency: 'EUR' }],
    ['\ud800', '\ud801'],
  ])('fails with KeyReused for %p and then %p', async (first, second) => {
    await order().wrap(idempotent()).call('k', first);
    const result = await order().wrap(idempotent()).call('k', second);
    expect(result).toEqual(failure(new KeyReused({ command: 'order' })));
  });

  it('tells large arguments apart as it does small ones', async () => {
    const values = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withSparseArray: true,
      maxDepth: 2,
      values: [fc.constantFrom(0, 1, '', '1', ',', '"1"', '(', null, undefined)],
      key: fc.constantFrom('a', 'b', '1', ''),
    });
    const areSame = async (first, second, padding) => {
      const key = `key ${keys++}`;
      await run.wrap(idempotent()).call(key, padding, [first]);
      return (await run.wrap(idempotent()).call(key, padding, [second])).isSuccess();
    };
    const property = fc.asyncProperty(values, values, async (first, second) => {
      const large = 'x'.repeat(20_000);
      expect(await areSame(first, second, large)).toBe(await areSame(first, second, ''));
      expect(await areSame(first, first, large)).toBe(true);
    });
    await fc.assert(property, { seed: 24, numRuns: 300 });
  });

  it('takes a large argument whose parts are shared many times over', async () => {
    const tower = Array.from({ length: 90 }).reduce((inner) => [inner, inner], 0);
    for (let count = 0; count < 2; count++) await run.wrap(idempotent()).call('k', tower);
    expect(shop.events).toEqual(['run']);
  });

  it('refuses arguments that it cannot compare, before anything runs', async () => {
    const cycle = { self: {} };
    cycle.self = cycle;
    const refusalOf = (arg) => rejection(run.wrap(idempotent()).call('k', arg));
    expect(await refusalOf({ by: new Secret() })).toEqual(
      misuse(/arguments\[1\]\.by is an instance of Secret/),
    );
    expect([await refusalOf(cycle), shop.events]).toEqual([
      misuse(/arguments\[1\] is a cycle/),
      [],
    ]);
  });
});

describe('an inferred name', () => {
  const classFor = (value) =>
    value === 'charged'
      ? class Pay extends Command {
          process = () => 'charged';
        }
      : class Pay extends Command {
          process = () => 'refunded';
        };
  const call = (command) => command.wrap(idempotent()).call('k');

  it('that two classes have is refused, before the second runs or gets an answer', async () => {
    const [charge, refund] = ['charged', 'refunded'].map((value) => new (classFor(value))());
    await call(charge);
    expect(await rejection(call(refund))).toEqual(
      misuse(/two with different code are called "Pay".*Set commandName/s),
    );
    refund.commandName = 'Refund';
    expect([await call(charge), await call(refund)]).toEqual([
      success('charged'),
      success('refunded'),
    ]);
  });

  it('that two functions or two defined commands have is refused', async () => {
    await call(
      Command.from(function pay() {
        return 1;
      }),
    );
    expect(
      await rejection(
        call(
          Command.from(function pay() {
            return 2;
          }),
        ),
      ),
    ).toEqual(misuse(/called "pay"/));
    const Base = Command.define({ input: z.string(), errors: [KeyReused] });
    const [first, second] = [
      class Ship extends Base {
        middleware = [idempotent()];
        process() {
          return 1;
        }
      },
      class Ship extends Base {
        middleware = [idempotent()];
        process() {
          return 2;
        }
      },
    ];
    await new first().call('k');
    expect(await rejection(new second().call('k'))).toEqual(misuse(/called "Ship"/));
  });

  it('may be that of several classes with the same code, and a name that was set may be shared', async () => {
    for (let count = 0; count < 2; count++)
      expect(await call(new (classFor('charged'))())).toEqual(success('charged'));
    for (const value of [1, 2])
      expect(await call(value === 1 ? named(() => 1) : named(() => 2))).toEqual(success(1));
  });

  it('that looks minified gets one warning, and one that was set gets none', async () => {
    class t extends Command {
      process() {}
    }
    class n {}
    for (let count = 0; count < 2; count++) await call(new t());
    await call(named(() => {}, 'go'));
    idempotent({ classes: [n] });
    expect(shop.takeWarnings()).toMatchObject([
      {
        code: 'CUPRIC_UNSOUND',
        message: expect.stringMatching(/^t: .*looks minified.*Set commandName/s),
      },
      {
        code: 'CUPRIC_UNSOUND',
        message: expect.stringMatching(/^n: .*name, class, encode, decode/s),
      },
    ]);
  });
});

describe('a stored success is final:', () => {
  const place = () => order().wrap(idempotent()).call('k');

  it('a caller that fails after its commit undoes nothing of it', async () => {
    await steps(async (step) => (await step(place), refused));
    expect([await place(), shop.events]).toEqual([success('done'), ['mail']]);
  });

  it('nor does a failure that is handled in a transaction which then commits', async () => {
    await inTransaction(() =>
      steps(async (step) => (await step(place), refused)).then(() => 0),
    ).call();
    expect([await place(), shop.events]).toEqual([success('done'), ['mail']]);
  });

  it('but its undos run if its COMMIT fails', async () => {
    const command = order(() => query("insert into lines values ('none')"));
    await rejection(command.wrap(idempotent()).call('k'));
    expect([await rows(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });

  it('except a guarded one, whose write has been rolled back', async () => {
    const undo = shop.transaction.unlessRolledBack(shop.note('release'));
    const hold = named(() => steps((step) => step(0, { undo })));
    await inTransaction(() =>
      hold
        .wrap(idempotent())
        .call('k')
        .then(() => refused),
    ).call();
    expect(shop.events).toEqual([]);
  });

  it('and one that fails then is not lost', async () => {
    const charge = named(() => steps((step) => step(0, { undo: () => refused })));
    const outer = inTransaction(() =>
      charge
        .wrap(idempotent())
        .call('k')
        .then(() => refused),
    );
    expect(await rejection(outer.call())).toBeInstanceOf(RollbackError);
  });
});

describe('a value', () => {
  it.each([
    [undefined],
    [[null, NaN, -0, Infinity, 10n ** 30n, '']],
    [{ at: new Date(7), url: new URL('a://b/c'), pattern: /a/giu }],
    [new Map([[{ a: 1 }, new Set([new Money(0n)])]])],
    [[Buffer.from('abc'), Buffer.alloc(0), new Uint8Array([1]), new Float64Array([0.5])]],
    [[success(new Money(1n)), failure(new NotFound({ id: 7 })), failure()]],
    [new MultipleErrors({ errors: [undefined, new TimedOut({ ms: 1 }), new CommandError()] })],
    [new Prisma.Decimal('0.10000000000000000001')],
    [Object.assign(Object.create(null), { a: 1 })],
    [nest(98)],
    [[new Uint16Array([1, 2, 3]).subarray(1), new DataView(new ArrayBuffer(8), 2, 3)]],
  ])('comes back as it was: %p', async (value) => {
    expect(await stored(value)).toStrictEqual(value);
  });

  it('comes back as it was, for any plain data', async () => {
    const values = fc.anything({
      key: fc.string().filter((key) => key !== '__proto__'),
      ...{ withBigInt: true, withDate: true, withMap: true, withSet: true },
      ...{ withSparseArray: true, withTypedArray: true, withUnicodeString: true },
    });
    const property = fc.asyncProperty(values, async (value) => {
      expect(await stored([value])).toStrictEqual([value]);
    });
    await fc.assert(property, { seed: 14, numRuns: 200 });
  });

  it('that is a view has only its own bytes stored', async () => {
    const pool = new TextEncoder().encode('secret, mine');
    const copy = await stored(pool.subarray(8));
    expect([new TextDecoder().decode(copy), copy.buffer.byteLength]).toEqual(['mine', 4]);
  });

  it('keeps the key __proto__ as a field', async () => {
    const json = '{"a":1,"__proto__":{"isAdmin":true}}';
    const copy = await stored(JSON.parse(json));
    expect([JSON.stringify(copy), copy.isAdmin]).toEqual([json, undefined]);
  });

  it('that is an unlisted Decimal is refused with the entry to write', async () => {
    const command = named(() => new Prisma.Decimal(1)).wrap(idempotent({ classes: [] }));
    expect(await rejection(command.call('k'))).toEqual(
      misuse(/name: 'Decimal', class: Decimal, encode: String/),
    );
  });

  it('is read no further than the size limit', async () => {
    const read = jest.fn(() => 'x'.repeat(1000) + read.mock.calls.length);
    const lines = Array.from({ length: 5000 }, () =>
      Object.defineProperty({}, 'text', { get: read, enumerable: true }),
    );
    await rejection(
      named(() => lines)
        .wrap(idempotent())
        .call('k'),
    );
    expect(read.mock.calls.length).toBeLessThan(1100);
  });

  it('keeps a cycle through an instance', async () => {
    const money = Object.assign(new Money(1n), { parts: [] });
    money.parts.push({ of: money });
    const copy = await stored(money);
    expect([copy instanceof Money, copy.parts[0].of === copy]).toEqual([true, true]);
  });

  it('keeps the error of a partial success', async () => {
    const partial = new Result({ status: 'success', value: 1, error: new NotFound({ id: 1 }) });
    const command = named(() => partial).wrap(idempotent());
    await command.call('k');
    expect(await command.call('k')).toStrictEqual(partial);
  });

  const loop = {};
  loop.result = success(loop);

  it.each([
    [
      { lines: [{ tip: new Tip(1n) }] },
      /result\.value\.lines\[0\]\.tip is an instance of Tip\.\n.*classes/,
    ],
    [[new Closed()], /value\[0\] is an instance of Closed/],
    [new (class Rows extends Array {})(), /an instance of Rows/],
    [new (class Day extends Date {})(), /an instance of Day/],
    [Object.create({ inherited: 1 }), /result\.value is an object/],
    [{ 'a\nb': String }, /value\["a\\nb"\] is the function String/],
    [{ error: new Error('no') }, /value\.error is an instance of Error/],
    [{ later: Promise.resolve() }, /value\.later is an instance of Promise/],
    [{ [Symbol('s')]: 1 }, /the key Symbol\(s\)/],
    [Object.assign([1], { count: 1 }), /with the field count/],
    [Object.defineProperty(new Money(1n), '__proto__', { enumerable: true }), /the key __proto__/],
    [Array(2_000_000).fill(0), /at most 1048576 bytes when stored, but it takes more/],
    [loop, /a cycle through a result/],
    [nest(99), /over 100 levels deep/],
    ['é'.repeat(512 * 1024), /at most 1048576 bytes when stored, but it takes 10486\d\d/],
  ])(
    'that cannot be stored is refused, and the call is rolled back (%#)',
    async (value, message) => {
      const error = await rejection(
        order(() => success(value))
          .wrap(idempotent())
          .call('k'),
      );
      expect(error).toEqual(misuse(message));
      expect([await notes(), await rows(), shop.events]).toEqual([[], [], ['undo', 'refund']]);
    },
  );

  it('whose class is no longer listed is refused, and the command is not run again', async () => {
    await order(() => new Money(1n))
      .wrap(idempotent())
      .call('k');
    const error = await rejection(
      order()
        .wrap(idempotent({ classes: [] }))
        .call('k'),
    );
    expect([error, shop.events]).toEqual([misuse(/a stored value has a "Money"/), ['mail']]);
  });
});

describe('an error in a value', () => {
  const call = (value, classes) =>
    named(() => [value])
      .wrap(idempotent({ classes }))
      .call('k');

  it('is listed by its family', async () => {
    const errors = [
      new Closed(),
      Object.assign(new NotFound({ id: 7, at: new Date(1) }), { more: 1 }),
    ];
    await call(errors, [LibraryError]);
    expect(await call('not run', [LibraryError])).toStrictEqual(success([errors]));
  });

  it('is refused if it is a subclass of a member', async () => {
    class ClosedToday extends Closed {}
    expect(await rejection(call(new ClosedToday(), [LibraryError]))).toEqual(
      misuse(/an instance of ClosedToday/),
    );
  });

  it('comes back as the class that has its former type as an alias', async () => {
    class Shut extends CommandError.define('shop.shut', 'the library is closed', {
      aliases: [Closed.type],
    }) {}
    await call(new Closed(), [Closed]);
    expect(await call('not run', [Shut])).toStrictEqual(success([new Shut()]));
  });
});

it('serves among the middleware of a defined command, and stores what its output gave', async () => {
  const input = z.object({ id: z.string(), count: z.number() });
  class Place extends Command.define({
    input,
    output: z.object({ at: z.date() }),
    errors: [KeyReused],
  }) {
    middleware = [idempotent({ key: ({ id }) => id })];
    process() {
      shop.events.push('run');
      return { at: new Date(7), secret: 'stripped' };
    }
  }
  const results = [];
  for (const count of [1, 1, 2]) results.push(await new Place().call({ id: 'k', count }));
  const placed = success({ at: new Date(7) });
  expect(results).toEqual([placed, placed, failure(new KeyReused({ command: 'Place' }))]);
  expect([shop.events, (await rows())[0].result.includes('stripped')]).toEqual([['run'], false]);
});

describe("as the wrap of a pipeline's step", () => {
  const twice = async (command) => [await command.call('k'), await command.call('k')];
  const both = (value) => [success(value), success(value)];
  const noting = (name, value?) => () => (shop.events.push(name), value);

  it('keeps apart the steps of one name in two pipelines', async () => {
    const wrap = [idempotent(), new Retry({ attempts: 2, when: () => true })];
    const saving = (name) => pipeline(name).pipe('save', noting(name, name), { wrap });
    expect(await twice(saving('order'))).toEqual(both('order'));
    expect(await twice(saving('refund'))).toEqual(both('refund'));
    expect(shop.events).toEqual(['order', 'refund']);
  });

  it('finishes a repeat where the first call finished', async () => {
    const checkout = pipeline('checkout')
      .pipe('check', (_, run) => run.finish('free'), { wrap: idempotent() })
      .pipe('charge', noting('charge'));
    expect([await twice(checkout), shop.events]).toEqual([both('free'), []]);
  });

  it('skips in a repeat what the first call skipped', async () => {
    const checkout = pipeline('checkout')
      .tap('check', (_, run) => run.skip('charge'), { wrap: idempotent() })
      .tap('charge', noting('charge'));
    expect([await twice(checkout), shop.events]).toEqual([both('k'), []]);
  });

  it("gives every call a group's results, without those of its taps", async () => {
    const members = (group) =>
      group.pipe('id', noting('id', 7)).tap('log', noting('log', new Secret())).pipe('end', String);
    const checkout = pipeline('checkout')
      .group('save', members, { wrap: idempotent() })
      .pipe('read', (_, { results }) => ({ ...results }));
    expect(await twice(checkout)).toStrictEqual(both({ id: 7, end: '7', save: '7' }));
    expect(shop.events).toEqual(['id', 'log']);
  });

  it('passes a failure on as it is, and its own KeyReused too', async () => {
    const wrap = new Idempotent(shop.transaction, { key: () => 'k' });
    const saving = pipeline('p').pipe('save', (n) => n || refused, { wrap });
    const reused = failure(new KeyReused({ command: 'p: save' }));
    expect([await saving.call(0), await saving.call(1), await saving.call(2)]).toStrictEqual([
      refused,
      success(1),
      reused,
    ]);
  });

  it('shows the other middleware the value itself', async () => {
    const look = async (next, key) => (await next.call(key)).map((value) => `<${value}>`);
    const wrap = [look, idempotent(), look];
    expect(await twice(pipeline('p').pipe('a', () => 1, { wrap }))).toEqual(both('<<1>>'));
  });

  it.each([1, 2])('counts as one layer for next.skip(%i)', async (count) => {
    const wrap = [(next, key) => next.skip(count).call(key), idempotent()];
    expect(await twice(pipeline('p').pipe('a', noting('a', 1), { wrap }))).toEqual(both(1));
    expect([shop.events, await rows()]).toEqual([['a', 'a'], []]);
  });

  it("runs the step's undo if the transaction around it is rolled back", async () => {
    const failing = pipeline('p')
      .pipe('save', () => 7, { wrap: idempotent(), undo: (id) => shop.events.push(`undo ${id}`) })
      .pipe('ship', () => refused);
    expect(await failing.wrap(shop.transaction).call('k')).toEqual(refused);
    expect([shop.events, await rows()]).toEqual([['undo 7'], []]);
  });
});

describe('the stored format', () => {
  const frozen = (name = 'row', version = 1) =>
    JSON.parse(
      readFileSync(join(__dirname, `../fixtures/idempotent-${name}-${version}.json`), 'utf8'),
    );
  const args = [
    'request-1',
    { items: [1, 'two'], at: new Date(0), total: new Money(5n), tags: new Set(['a']) },
  ];
  const value = {
    at: new Date(86_400_000),
    total: new Money(5n),
    rate: new Prisma.Decimal('0.19'),
    pdf: Buffer.from('%PDF'),
    lines: new Map([['a', failure(new NotFound({ id: 7 }))]]),
    none: undefined,
  };

  async function insert(row) {
    const sql =
      'insert into cupric_idempotency values (@id, @command, @fingerprint, @result, @expires_at)';
    shop.transaction.client.prepare(sql).run(row);
  }

  it('is what is written', async () => {
    await order(() => value)
      .wrap(idempotent())
      .call(...args);
    expect(await rows()).toEqual([{ ...frozen(), expires_at: expect.any(Number) }]);
  });

  it('is read from a frozen row', async () => {
    await insert(frozen());
    expect(
      await order()
        .wrap(idempotent())
        .call(...args),
    ).toStrictEqual(success(value));
  });

  describe('of large arguments', () => {
    const call = (lines) =>
      order(() => 'stored')
        .wrap(idempotent())
        .call('request-2', lines);

    it('is what is written', async () => {
      await call(manyLines());
      expect(await rows()).toEqual([{ ...frozen('large-row', 2), expires_at: expect.any(Number) }]);
    });

    it.each([1, 2])('matches a frozen row with a fingerprint of version %i', async (version) => {
      await insert(frozen('large-row', version));
      expect([await call(manyLines()), shop.events]).toEqual([success('stored'), []]);
      expect((await call(manyLines().with(1999, 0))).error).toBeInstanceOf(KeyReused);
    });
  });

  it("of a pipeline's group is what is written, and is read from a frozen row", async () => {
    const checkout = (id) =>
      pipeline('checkout')
        .group(
          'save',
          (group) => group.pipe('id', () => id).tap('free', (_, run) => run.skip('charge')),
          { wrap: idempotent() },
        )
        .tap('charge', () => raise('charged'))
        .pipe('receipt', (saved, { results }) => [saved, results.id]);
    await checkout(7).call('k');
    expect(await rows()).toEqual([{ ...frozen('step'), expires_at: expect.any(Number) }]);
    await query('delete from cupric_idempotency');
    await insert(frozen('step'));
    expect(await checkout(8).call('k')).toEqual(success([7, 7]));
  });

  it('of a group with a final step is what is written, and drops the undos when it is read', async () => {
    const undo = jest.fn();
    const checkout = (id) =>
      pipeline('checkout')
        .tap('hold', () => {}, { undo })
        .group('ship', (group) => group.pipe('id', () => id, { final: true }), {
          wrap: idempotent(),
        })
        .pipe('mail', (shipped) => failure(shipped));
    await checkout(7).call('k');
    expect(await rows()).toEqual([{ ...frozen('final-step'), expires_at: expect.any(Number) }]);
    await query('delete from cupric_idempotency');
    await insert(frozen('final-step'));
    expect((await checkout(8).call('k')).error).toBe(7);
    expect(undo).not.toHaveBeenCalled();
  });

  it('of a later release is refused, and the command is not run again', async () => {
    await insert({ ...frozen(), result: '{"format":2}' });
    await expect(
      order()
        .wrap(idempotent())
        .call(...args),
    ).rejects.toThrow(/received format 2/);
    expect(shop.events).toEqual([]);
  });
});

describe('expired rows', () => {
  it('expire after keepMs, or else after a day', async () => {
    const run = named(() => {});
    const before = Date.now();
    await run.wrap(idempotent({ keepMs: 3_600_000 })).call('a');
    await run.wrap(idempotent()).call('b');
    const hours = (await rows()).map((row) => Math.round((row.expires_at - before) / 3_600_000));
    expect(hours.sort()).toEqual([1, 24]);
  });

  it('are removed a thousand at a time, until none is left', async () => {
    await query(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 2500)
      insert into cupric_idempotency select i, '', '', '', 0 from n`);
    const run = named(() => {}).wrap(idempotent());
    const left = [];
    for (const key of 'abc') left.push(await run.call(key).then(async () => (await rows()).length));
    expect(left).toEqual([1501, 502, 3]);
  });
});

it.each([
  [{ key: 'id' }, /option key expected a function/],
  [{ keepMs: '1; drop table notes' }, /option keepMs expected a whole number/],
  [{ keepMs: 0 }, /option keepMs/],
  [{ ttl: 1 }, /a known option/],
  [{ classes: Money }, /expected an array/],
  [{ classes: [{ name: 'Money', class: Money }] }, /expected a class/],
  [{ classes: [Secret] }, /Secret has private members/],
  [{ classes: [Money, class Money {}] }, /one class for each name, but received 'Money'/],
])('refuses the options %p', (options, message) => {
  expect(() => idempotent(options)).toThrow(message);
});

it('refuses a Transaction that is no ready one', () => {
  const transaction = new Transaction((work) => work(0));
  expect(() => new Idempotent(transaction, { key: String })).toThrow(
    /expected a ready transaction/,
  );
});
