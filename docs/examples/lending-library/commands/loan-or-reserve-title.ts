import { Command } from 'cupric';
import type { Database } from '../database.js';
import { Loan, Reservation, type Book } from '../records.js';
import { CreateRecord } from './create-record.js';
import { FindValidPatron } from './find-valid-patron.js';
import { FindValidTitle } from './find-valid-title.js';
import type { SendNotice } from './send-notice.js';

/** What the two ways of borrowing share. Each has its own input and its own transaction. */
export class LoanOrReserveTitle extends Command.define({
  errors: [...FindValidPatron.errors, ...FindValidTitle.errors, ...CreateRecord.errors],
}) {
  constructor(
    private readonly db: Database,
    private readonly sendNotice: SendNotice,
  ) {
    super();
  }

  async process(patronId: number, titleId: number) {
    const patron = await this.step(() => new FindValidPatron(this.db).call(patronId));
    const title = await this.step(() => new FindValidTitle(this.db).call(titleId));
    const book = await this.freeCopyOf(title.id);
    if (!book) {
      return new CreateRecord(this.db, Reservation).call({ patronId: patron.id, titleId });
    }
    const loan: Loan = await this.step(() =>
      new CreateRecord(this.db, Loan).call({ patronId: patron.id, bookId: book.id }),
    );
    const notice = { to: patron.email, text: `you have borrowed ${title.name}` };
    this.db.transaction.afterCommit(() => this.sendNotice.call(notice));
    return loan;
  }

  private async freeCopyOf(titleId: number): Promise<Book | undefined> {
    const [book] = await this.db.query<Book>(
      `select * from books where title_id = $1
       and not exists (select from loans where book_id = books.id and returned_at is null)
       order by id limit 1`,
      [titleId],
    );
    return book;
  }
}
