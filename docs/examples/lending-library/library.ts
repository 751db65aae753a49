// Builds the commands with their dependencies and their middleware.

import { CommandFactory, Retry, Timeout } from 'cupric';
import { Authorize } from './commands/authorize.js';
import { LoanOrReserveTitle } from './commands/loan-or-reserve-title.js';
import { LoanTitles } from './commands/loan-titles.js';
import { returnBook } from './commands/return-book.js';
import type { SendNotice } from './commands/send-notice.js';
import { SendOverdueNotices, type Notifier } from './commands/send-overdue-notices.js';
import { isConflict, type Database } from './database.js';
import type { Role } from './records.js';

const retry = new Retry({
  attempts: 20,
  when: isConflict,
  delayMs: 5,
  maxDelayMs: 500,
  jitter: true,
});

export class Library extends CommandFactory {
  constructor(
    private readonly db: Database,
    private readonly sendNotice: SendNotice,
    private readonly overdueNotifier: Notifier = sendNotice,
  ) {
    super();
  }

  loanTitle = this.command(() =>
    new LoanOrReserveTitle(this.db, this.sendNotice).wrap(this.db.transaction).wrap(retry),
  );

  loanTitles = this.command(() =>
    new LoanTitles(new LoanOrReserveTitle(this.db, this.sendNotice))
      .wrap(this.db.transaction)
      .wrap(retry),
  );

  returnBook = this.command((actor: Role) =>
    returnBook(this.db, this.sendNotice)
      .wrap(this.db.transaction)
      .wrap(retry)
      .wrap(new Authorize(actor, 'librarian')),
  );

  sendOverdueNotices = this.command((actor: Role) =>
    new SendOverdueNotices(this.db, this.overdueNotifier)
      .wrap(new Timeout(30_000))
      .wrap(new Authorize(actor, 'librarian')),
  );
}
