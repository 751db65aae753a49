import { Command } from 'cupric';

export interface Notice {
  to: string;
  text: string;
}

export type Mailer = (notice: Notice) => void | Promise<void>;

/** Stands in for a mail service. */
export const printNotice: Mailer = ({ to, text }) => console.log(`    mail to ${to}: ${text}`);

/** A queue may run this twice for one job. A second copy of a notice does no harm. */
export class SendNotice extends Command {
  constructor(private readonly mailer: Mailer) {
    super();
  }

  async process(notice: Notice) {
    await this.mailer(notice);
    return notice.to;
  }
}
