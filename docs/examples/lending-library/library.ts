// Builds the use cases with their dependencies. Each brings its own middleware.

import { CommandFactory } from 'cupric';
import { ExportLoans } from './commands/export-loans.js';
import { LoanOrReserveTitle } from './commands/loan-or-reserve-title.js';
import { LoanTitle } from './commands/loan-title.js';
import { LoanTitles } from './commands/loan-titles.js';
import { ReturnBook } from './commands/return-book.js';
import type { SendNotice } from './commands/send-notice.js';
import { SendOverdueNotices, type Notifier } from './commands/send-overdue-notices.js';
import { SetCover } from './commands/set-cover.js';
import type { Database } from './database.js';

export class Library extends CommandFactory {
  constructor(
    private readonly db: Database,
    private readonly sendNotice: SendNotice,
    private readonly overdueNotifier: Notifier = sendNotice,
  ) {
    super();
  }

  loanTitle = this.command(() => new LoanTitle(this.db, this.loanOrReserve()));

  loanTitles = this.command(() => new LoanTitles(this.db, this.loanOrReserve()));

  returnBook = this.command(() => new ReturnBook(this.db, this.sendNotice));

  sendOverdueNotices = this.command(() => new SendOverdueNotices(this.db, this.overdueNotifier));

  setCover = this.command(() => new SetCover(this.db));

  exportLoans = this.command(() => new ExportLoans(this.db));

  private loanOrReserve() {
    return new LoanOrReserveTitle(this.db, this.sendNotice);
  }
}
