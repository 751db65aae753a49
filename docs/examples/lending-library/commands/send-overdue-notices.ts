import { Command, MapCommand, MultipleErrors, TimedOut, Timeout, type CommandLike } from 'cupric';
import { z } from 'zod';
import type { User } from '../current-user.js';
import type { Database } from '../database.js';
import { Forbidden } from '../errors.js';
import { Authorize } from './authorize.js';
import type { Notice } from './send-notice.js';

/** Sends one notice, here or on a worker. */
export type Notifier = CommandLike<[Notice], string, never>;

export class SendOverdueNotices extends Command.define({
  description: 'Tells each patron of each overdue book, and gives the addresses.',
  output: z.array(z.string()),
  errors: [Forbidden, TimedOut, MultipleErrors],
}) {
  constructor(
    private readonly db: Database,
    private readonly notifier: Notifier,
  ) {
    super();
  }

  get middleware() {
    return [new Authorize('librarian'), new Timeout(30_000)];
  }

  async process(_: undefined, _user: User) {
    const notices = await this.db.query<Notice>(
      `select email as "to", name || ' is overdue' as text
       from loans join patrons on patrons.id = patron_id
       join books on books.id = book_id join titles on titles.id = title_id
       where returned_at is null and due_at < now() order by loans.id`,
    );
    return new MapCommand(this.notifier, { concurrency: 10 }).call(notices);
  }
}
