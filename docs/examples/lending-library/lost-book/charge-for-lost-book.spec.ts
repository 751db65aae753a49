import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChargeForLostBook } from './charge-for-lost-book.js';
import { Payments } from './payments.js';

const reset = new Error('connection reset');

class LosesItsAnswer extends Payments {
  override async charge(...args: Parameters<Payments['charge']>): Promise<never> {
    await super.charge(...args);
    throw reset;
  }
}

class NeverHears extends Payments {
  override charge(): Promise<never> {
    return Promise.reject(reset);
  }
}

let folder: string;
beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), 'payments-'));
  jest.spyOn(console, 'log').mockImplementation(() => {});
});
afterEach(() => rm(folder, { recursive: true }));

it.each([
  ['has booked the charge', LosesItsAnswer, [-2500, 2500]],
  ['never got the charge', NeverHears, []],
])('keeps no money if a provider that does not answer %s', async (_, Provider, booked) => {
  const payments = new Provider(folder);
  await expect(new ChargeForLostBook(payments).call(1, 2500, 6)).rejects.toBe(reset);
  expect((await payments.all()).map(({ cents }) => cents).sort()).toEqual(booked);
});
