import { Command } from 'cupric';
import type { User } from '../current-user.js';
import type { Database } from '../database.js';
import { Forbidden } from '../errors.js';
import type { Loan } from '../records.js';
import { Authorize } from './authorize.js';

export class ExportLoans extends Command.define({
  description: 'Lists the books that are out, as CSV.',
  errors: [Forbidden],
}) {
  constructor(private readonly db: Database) {
    super();
  }

  get middleware() {
    return [new Authorize('librarian')];
  }

  process(_: undefined, _user: User) {
    return this.lines();
  }

  /** It reads a page at a time, as fast as the client takes them. */
  private async *lines() {
    yield 'patron,book,due\n';
    const sql = 'select * from loans where returned_at is null and id > $1 order by id limit 500';
    for (let after: number | undefined = 0; after !== undefined;) {
      const page: Loan[] = await this.db.query<Loan>(sql, [after]);
      yield page.map((loan) => `${loan.patronId},${loan.bookId},${loan.dueAt.toJSON()}\n`).join('');
      after = page.at(-1)?.id;
    }
  }
}
