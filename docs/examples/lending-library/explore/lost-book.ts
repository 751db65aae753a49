// What must hold of the charge for a lost book, whatever goes wrong.

import assert from 'node:assert/strict';
import { checkpointed, idempotencyKey } from 'cupric/durable';
import type { Simulation } from 'cupric/explore';
import { LibraryError } from '../errors.js';
import type { ChargeForLostBook } from '../lost-book/charge-for-lost-book.js';

/** As the provider does, it takes a key that it has seen for a repeat. */
class FakePayments {
  private readonly byKey = new Map<string, number>();

  get total() {
    return [...this.byKey.values()].reduce((sum, cents) => sum + cents, 0);
  }

  async charge(patronId: number, cents: number) {
    this.byKey.set(idempotencyKey(), cents);
    return { patronId, cents };
  }

  async refund() {
    if (this.total > 0) this.byKey.set(idempotencyKey(), -this.total);
  }
}

/** The patron pays once if the run succeeds, and otherwise nothing. */
export const paysOnlyForALostBook =
  (Charge: typeof ChargeForLostBook, { isFound }: { isFound: boolean }) =>
  async (sim: Simulation) => {
    const provider = new FakePayments();
    const payments = checkpointed('payments', sim.faulty('payments', provider));
    const run = sim.start(() => new Charge(payments), [1, 2500, 6], { errors: [LibraryError] });
    if (isFound) await run.send('found', 'behind a radiator');
    const { status } = await run.result();
    assert.equal(provider.total, status === 'success' ? 2500 : 0);
  };
