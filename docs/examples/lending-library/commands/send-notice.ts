import { Command } from 'cupric';
import { currentUser } from '../current-user.js';

export interface Notice {
  to: string;
  text: string;
}

export type Mailer = (mail: Notice & { signed?: string | undefined }) => void | Promise<void>;

/** Stands in for a mail service. */
export const printNotice: Mailer = ({ to, text, signed }) =>
  console.log(`    mail to ${to}: ${text}${signed ? ` (signed: ${signed})` : ''}`);

/** A queue may run this twice for one job. A second copy of a notice does no harm. */
export class SendNotice extends Command {
  constructor(private readonly mailer: Mailer) {
    super();
  }

  async process(notice: Notice) {
    const user = currentUser.getStore();
    await this.mailer({ ...notice, signed: user?.role === 'librarian' ? user.name : undefined });
    return notice.to;
  }
}
