// Explores a version of a use case that has a planted bug, and then the real one.

import { waitFor } from 'cupric/durable';
import { explore } from 'cupric/explore';
import { BookFound, ChargeForLostBook } from '../lost-book/charge-for-lost-book.js';
import { paysOnlyForALostBook } from './lost-book.js';

/** It has an `undo`, and no `undoIfUnknown`. */
class Planted extends ChargeForLostBook {
  override async process(patronId: number, cents: number, bookId: number) {
    const reference = `book ${bookId} of patron ${patronId}`;
    const charge = await this.step(() => this.payments.charge(patronId, cents, reference), {
      undo: () => this.payments.refund(reference),
    });
    const found = await waitFor<string>('found', { timeoutMs: 30 * 86_400_000 });
    return found.isSuccess() ? this.failure(new BookFound({ where: found.value })) : charge;
  }
}

for (const [title, Charge] of [
  ['With a planted bug', Planted],
  ['The real code', ChargeForLostBook],
] as const) {
  const report = await explore(paysOnlyForALostBook(Charge, { isFound: true })).then(
    ({ schedules, points }) => `All ${schedules} schedules pass, over ${points} points.`,
    (error: Error) => error.message,
  );
  console.log(`${title}:\n\n${report.replace(/^(?=.)/gm, '    ')}\n`);
}
