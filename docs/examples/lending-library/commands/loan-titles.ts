import { Command, MapCommand, MultipleErrors, type InputOf } from 'cupric';
import { z } from 'zod';
import type { Database } from '../database.js';
import { Id, LoanOrReservation } from '../records.js';
import type { LoanOrReserveTitle } from './loan-or-reserve-title.js';

export class LoanTitles extends Command.define({
  description: 'Lends or reserves several titles for one patron: all of them, or none.',
  input: z.object({ patronId: Id, titleIds: z.array(Id).min(1).max(10) }),
  output: z.array(LoanOrReservation),
  errors: [MultipleErrors],
}) {
  constructor(
    private readonly db: Database,
    private readonly loanOrReserve: LoanOrReserveTitle,
  ) {
    super();
  }

  get middleware() {
    return this.db.atomically;
  }

  process({ patronId, titleIds }: InputOf<typeof LoanTitles>) {
    return new MapCommand(this.loanOrReserve.curry(patronId)).call(titleIds);
  }
}
