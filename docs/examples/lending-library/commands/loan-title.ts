import { Command, type InputOf } from 'cupric';
import { KeyReused } from 'cupric/databases';
import { z } from 'zod';
import type { Database } from '../database.js';
import { Id, LoanOrReservation } from '../records.js';
import { LoanOrReserveTitle } from './loan-or-reserve-title.js';

export class LoanTitle extends Command.define({
  description: 'Lends a free copy of a title or, if there is none, reserves the title.',
  input: z.object({ patronId: Id, titleId: Id, requestKey: z.string().min(1).max(100).optional() }),
  output: LoanOrReservation,
  errors: [KeyReused, ...LoanOrReserveTitle.errors],
}) {
  constructor(
    private readonly db: Database,
    private readonly loanOrReserve: LoanOrReserveTitle,
  ) {
    super();
  }

  get middleware() {
    return this.db.oncePerKey;
  }

  process({ patronId, titleId }: InputOf<typeof LoanTitle>) {
    return this.loanOrReserve.call(patronId, titleId);
  }
}
