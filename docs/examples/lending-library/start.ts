// Puts the parts together, and listens on the loopback address.

import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { printNotice, SendNotice } from './commands/send-notice.js';
import { Database } from './database.js';
import { Library } from './library.js';
import { openQueue } from './queue.js';
import { createApp } from './web/app.js';

export async function start(
  port: number,
  { DATABASE_URL, REDIS_URL } = process.env,
  mailer = printNotice,
) {
  const db = await Database.open(DATABASE_URL);
  const queue = REDIS_URL ? openQueue(REDIS_URL) : undefined;
  const onWorker = queue?.command('sendNotice', { attempts: 3, removeOnComplete: 1000 });
  const app = createApp(new Library(db, new SendNotice(mailer), onWorker));
  const server = app.listen(port, '127.0.0.1');
  await once(server, 'listening');

  return {
    app,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      await once(server.close(), 'close');
      await queue?.close();
      await db.close();
    },
  };
}
