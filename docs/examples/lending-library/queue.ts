// The two ends of the queue that carries overdue notices.

import { commandQueue, commandWorker } from 'cupric/bullmq';
import { SendNotice, type Mailer } from './commands/send-notice.js';
import { currentUser } from './current-user.js';

const NAME = 'library';
const carry = { user: currentUser };

export function openQueue(url: string) {
  return commandQueue<{ sendNotice: SendNotice }>(NAME, { connection: { url }, carry });
}

export function startWorker(url: string, mailer: Mailer) {
  return commandWorker(
    NAME,
    { sendNotice: new SendNotice(mailer) },
    { connection: { url }, carry, concurrency: 10 },
  );
}
