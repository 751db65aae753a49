import { failure, pipeline } from 'cupric';
import type { Database } from '../database.js';
import { NotFound } from '../errors.js';
import { Loan } from '../records.js';
import { CreateRecord } from './create-record.js';
import type { SendNotice } from './send-notice.js';

const CENTS_PER_DAY = 25;

/** The stages of a return, from the id of the book to the receipt. */
export function returnSteps(db: Database, sendNotice: SendNotice) {
  async function checkIn(bookId: number) {
    const [loan] = await db.query<{ patronId: number; bookId: number; fineCents: number }>(
      `update loans set returned_at = now() where book_id = $1 and returned_at is null
       returning patron_id, book_id,
         greatest(0, ceil(extract(epoch from now() - due_at) / 86400))::integer * $2 as fine_cents`,
      [bookId, CENTS_PER_DAY],
    );
    if (!loan) return failure(new NotFound({ entity: 'loan of book', id: bookId }));
    return loan;
  }

  async function passOn({ bookId }: { bookId: number }) {
    const [waiting] = await db.query<{ id: number; email: string }>(
      `delete from reservations using patrons
       where patrons.id = patron_id and reservations.id = (
         select min(reservations.id) from reservations
         join books using (title_id) join patrons on patrons.id = patron_id
         where books.id = $1 and active and fine_cents = 0)
       returning patrons.id, email`,
      [bookId],
    );
    if (!waiting) return undefined;
    const created = await new CreateRecord(db, Loan).call({ patronId: waiting.id, bookId });
    return created.map((loan) => ({ loan, email: waiting.email }));
  }

  return pipeline<number>('return')
    .pipe('checkIn', checkIn)
    .tap(
      'fine',
      ({ patronId, fineCents }) =>
        db.query('update patrons set fine_cents = fine_cents + $2 where id = $1', [
          patronId,
          fineCents,
        ]),
      { if: ({ fineCents }) => fineCents > 0 },
    )
    .pipe('passOn', passOn)
    .tap('notify', (next) => {
      if (!next) return;
      const notice = { to: next.email, text: 'the title that you reserved is ready' };
      db.transaction.afterCommit(() => sendNotice.call(notice));
    })
    .pipe('receipt', (next, run) => ({
      fineCents: run.results.checkIn.fineCents,
      nextLoan: next?.loan,
    }));
}
