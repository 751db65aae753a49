import { Command, type InputOf } from 'cupric';
import { z } from 'zod';
import type { User } from '../current-user.js';
import type { Database } from '../database.js';
import { Forbidden, NotFound } from '../errors.js';
import { Id } from '../records.js';
import { Authorize } from './authorize.js';
import { CreateRecord } from './create-record.js';
import { returnSteps } from './return-steps.js';
import type { SendNotice } from './send-notice.js';

export class ReturnBook extends Command.define({
  description: 'Takes a book back, and lends it to whoever has waited longest.',
  input: z.object({ bookId: Id }),
  output: z.object({
    fineCents: z.int(),
    nextLoan: z.object({ patronId: Id, bookId: Id, dueAt: z.date() }).optional(),
  }),
  errors: [Forbidden, NotFound, ...CreateRecord.errors],
}) {
  constructor(
    private readonly db: Database,
    private readonly sendNotice: SendNotice,
  ) {
    super();
  }

  get middleware() {
    return [new Authorize('librarian'), ...this.db.atomically];
  }

  process({ bookId }: InputOf<typeof ReturnBook>, _user: User) {
    return returnSteps(this.db, this.sendNotice).call(bookId);
  }
}
