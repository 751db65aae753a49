// Sends the overdue notices that a server with the same REDIS_URL asks for.

import { printNotice } from './commands/send-notice.js';
import { startWorker } from './queue.js';

if (!process.env.REDIS_URL) throw new Error('Set REDIS_URL.');
startWorker(process.env.REDIS_URL, printNotice);
console.log('The worker is waiting for notices.');
