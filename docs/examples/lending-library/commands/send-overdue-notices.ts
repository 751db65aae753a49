import { Command, MapCommand, type CommandLike } from 'cupric';
import type { Database } from '../database.js';
import type { Notice } from './send-notice.js';

export type Notifier = CommandLike<[Notice], string, never>;

/** Tells each patron of each overdue book. The notifier may run here or on a worker. */
export class SendOverdueNotices extends Command {
  constructor(
    private readonly db: Database,
    private readonly notifier: Notifier,
  ) {
    super();
  }

  async process() {
    const notices = await this.db.query<Notice>(
      `select email as "to", name || ' is overdue' as text
       from loans join patrons on patrons.id = patron_id
       join books on books.id = book_id join titles on titles.id = title_id
       where returned_at is null and due_at < now() order by loans.id`,
    );
    return new MapCommand(this.notifier, { concurrency: 10 }).call(notices);
  }
}
