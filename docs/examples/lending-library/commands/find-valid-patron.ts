import { Command } from 'cupric';
import type { Database } from '../database.js';
import { HasFines, Inactive, NotFound } from '../errors.js';
import type { Patron } from '../records.js';

/** Finds a patron who may borrow. */
export class FindValidPatron extends Command.define({ errors: [NotFound, Inactive, HasFines] }) {
  constructor(private readonly db: Database) {
    super();
  }

  async process(id: number) {
    const [patron] = await this.db.query<Patron>('select * from patrons where id = $1', [id]);
    if (!patron) return this.failure(new NotFound({ entity: 'patron', id }));
    if (!patron.active) return this.failure(new Inactive({ patronId: id }));
    if (patron.fineCents > 0) return this.failure(new HasFines({ cents: patron.fineCents }));
    return patron;
  }
}
