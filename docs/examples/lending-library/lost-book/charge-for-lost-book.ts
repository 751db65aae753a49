// Charges a patron for a lost book, and refunds the charge if it turns up within thirty days.

import { Command } from 'cupric';
import { waitFor } from 'cupric/durable';
import { LibraryError } from '../errors.js';
import type { Payments } from './payments.js';

const THIRTY_DAYS = 30 * 24 * 60 * 60 * 1000;

export class BookFound extends LibraryError.define(
  'library.book_found',
  (data: { where: string }) => `the book was found ${data.where}`,
) {}

export class ChargeForLostBook extends Command {
  constructor(protected readonly payments: Pick<Payments, 'charge' | 'refund'>) {
    super();
  }

  async process(patronId: number, cents: number, bookId: number) {
    const reference = `book ${bookId} of patron ${patronId}`;
    const refund = () => this.payments.refund(reference);
    const charge = await this.step(() => this.payments.charge(patronId, cents, reference), {
      undo: refund,
      // The provider may have booked the charge, although its answer never came.
      undoIfUnknown: refund,
    });
    const found = await waitFor<string>('found', { timeoutMs: THIRTY_DAYS });
    return found.isSuccess() ? this.failure(new BookFound({ where: found.value })) : charge;
  }
}
