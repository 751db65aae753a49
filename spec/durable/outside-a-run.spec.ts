import { inspect } from 'node:util';
import { Command, failure, success } from 'cupric';
import {
  checkpoint,
  checkpointed,
  durableCommands,
  idempotencyKey,
  sleep,
  waitFor,
} from 'cupric/durable';
import { misuse, thrownBy } from '../support/common.js';

afterEach(() => jest.useRealTimers());

it('passes a call through checkpoint, with the value itself', async () => {
  const value = new WeakMap();
  expect(
    (
      await Command.from((given) => given)
        .wrap(checkpoint)
        .call(value)
    ).value,
  ).toBe(value);
  expect(
    await Command.from(() => failure('no'))
      .wrap(checkpoint)
      .call(),
  ).toEqual(failure('no'));
});

describe('checkpointed', () => {
  class Bank {
    #balance = 10;
    currency = 'EUR';
    holidays = [new Date(0)];
    cards = Object.freeze({
      count() {
        return this.issued;
      },
      issued: 2,
    });

    charge(cents: number) {
      if (cents > this.#balance) throw new RangeError('too much');
      return (this.#balance -= cents);
    }
  }

  it('calls each method on the object itself, and gives a promise', async () => {
    const bank = checkpointed('bank', new Bank());
    await expect(bank.charge(3)).resolves.toBe(7);
    await expect(bank.charge(30)).rejects.toThrow('too much');
    await expect(bank.cards.count()).resolves.toBe(2);
  });

  it('leaves data and the members of every object as they are', async () => {
    const original = new Bank();
    const bank = checkpointed('bank', original);
    bank.currency = 'USD';
    expect([bank.currency, original.currency, bank instanceof Bank, 'charge' in bank]).toEqual([
      'USD',
      'USD',
      true,
      true,
    ]);
    expect(bank.holidays).toBe(original.holidays);
    expect(JSON.stringify(bank)).toBe(JSON.stringify(original));
    expect([`${bank}`, inspect(bank)]).toEqual(['[object Object]', 'Bank {}']);
    expect(await bank).toBe(bank);
  });

  it('keeps the methods declared in a copy that is spread', async () => {
    await expect({ ...checkpointed('mail', { send: () => 1 }) }.send()).resolves.toBe(1);
  });
});

it('gives a new idempotency key at each call', () => {
  expect(idempotencyKey()).not.toBe(idempotencyKey());
});

it('sleeps on a timer, for longer than one can hold, until it is cancelled', async () => {
  jest.useFakeTimers();
  const nap = Command.from(() => sleep(2 ** 32));
  const controller = new AbortController();
  const [woken, cancelled] = [jest.fn(), thrownBy(() => nap.withSignal(controller.signal).call())];
  void nap.call().then(woken);
  await jest.advanceTimersByTimeAsync(2 ** 32 - 1);
  controller.abort('stop');
  expect([await cancelled, woken.mock.calls]).toEqual(['stop', []]);
  await jest.advanceTimersByTimeAsync(1);
  expect(woken).toHaveBeenCalledWith(success());
});

const work = Command.from(() => {});
// Options are checked before anything is opened. If one were not, opening this would fail.
const starting =
  (options, commands: unknown = { work }) =>
  () =>
    durableCommands(commands, { directory: '/dev/null/runs', ...options });

it.each([
  [() => checkpointed({}), /a short text as name/],
  [() => checkpointed('mail', () => {}), /checkpointed\('mail', \{ send \}\) for a function/],
  [() => checkpointed('work', work), /Write command.wrap\(checkpoint\)/],
  [() => sleep('1s'), /a finite number/],
  [() => sleep(Infinity), /a finite number/],
  [() => waitFor('go', { timeout: 1 }), /a known option/],
  [() => waitFor('go', { timeoutMs: NaN }), /timeoutMs expected a finite number/],
  [() => waitFor('go'), /expected to be in a durable run/],
  [starting({}, [work]), /commands by name/],
  [starting({}, work), /commands by name/],
  [starting({}, { work: undefined }), /a command as work.*\n.*circular import/],
  [starting({}, { work: class extends Command {} }), /an instance of a command/],
  [
    () => durableCommands({}, 'postgresql://user:secret@db.invalid'),
    /^(?!.*secret).*Write \{ url \}/s,
  ],
  [starting({ url: 'mysql://user:secret@db.invalid' }), /^(?!.*secret).*begins with postgresql/s],
  [starting({ directory: '' }), /a path/],
  [starting({ version: 1 }), /as version/],
  [starting({ concurrency: 0 }), /a whole number from 1/],
  [starting({ onParked: 'log' }), /onParked expected a function/],
  [starting({ errors: Error }), /errors expected an array/],
  [starting({ classes: [{}] }), /expected a class/],
  [starting({ carry: { user: {} } }), /an AsyncLocalStorage/],
  [starting({ databaseUrl: '' }), /a known option/],
])('refuses misuse %#', async (call, message) => {
  expect(await thrownBy(call)).toEqual(misuse(message));
});
