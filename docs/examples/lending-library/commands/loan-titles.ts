import { Command, MapCommand } from 'cupric';
import { z } from 'zod';
import { Id } from '../records.js';
import type { LoanOrReserveTitle } from './loan-or-reserve-title.js';

/** Lends or reserves several titles for one patron. */
export class LoanTitles extends Command {
  inputSchema = z.object({ patronId: Id, titleIds: z.array(Id).min(1).max(10) });

  constructor(private readonly loanTitle: LoanOrReserveTitle) {
    super();
  }

  async process({ patronId, titleIds }: { patronId: number; titleIds: number[] }) {
    const loanEach = new MapCommand(this.loanTitle.withDefaults({ patronId }));
    return loanEach.call(titleIds.map((titleId) => ({ titleId })));
  }
}
