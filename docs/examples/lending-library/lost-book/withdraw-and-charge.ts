// The next release of the charge for a lost book. It takes the copy out of the catalogue, and puts it back if it turns up.

import { patched } from 'cupric/durable';
import { ChargeForLostBook } from './charge-for-lost-book.js';
import type { Payments } from './payments.js';

interface Catalogue {
  withdraw(bookId: number): Promise<void>;
  restore(bookId: number): Promise<void>;
}

export class WithdrawAndCharge extends ChargeForLostBook {
  constructor(
    payments: Pick<Payments, 'charge' | 'refund'>,
    private readonly catalogue: Catalogue,
  ) {
    super(payments);
  }

  override async process(patronId: number, cents: number, bookId: number) {
    // A run that the earlier release began has no such checkpoint in its history.
    if (await patched('withdraw the copy')) {
      const restore = () => this.catalogue.restore(bookId);
      await this.step(() => this.catalogue.withdraw(bookId), {
        undo: restore,
        undoIfUnknown: restore,
      });
    }
    return await super.process(patronId, cents, bookId);
  }
}
