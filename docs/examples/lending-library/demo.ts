// Starts the library, sends it a day's requests over HTTP, and stops it.

import type { ErrorJSON } from 'cupric';
import type { Problem } from 'cupric/http';
import { printNotice } from './commands/send-notice.js';
import { startWorker } from './queue.js';
import { start } from './start.js';

const requests: [story: string, path: string, body: object, librarian?: string][] = [
  ['A patron borrows a title', '/loans', { patronId: 1, titleId: 1, requestKey: 'a1' }],
  [
    'The request comes again, and gets that loan',
    '/loans',
    { patronId: 1, titleId: 1, requestKey: 'a1' },
  ],
  ['Its only copy is out, so the next patron reserves it', '/loans', { patronId: 2, titleId: 1 }],
  ['A patron with fines is refused', '/loans', { patronId: 3, titleId: 2 }],
  ['The title is unknown', '/loans', { patronId: 1, titleId: 99 }],
  ['The body is malformed', '/loans', { patronId: 'one' }],
  [
    'One of several titles is unknown, so none is lent',
    '/loans/batch',
    { patronId: 1, titleIds: [2, 99] },
  ],
  ['Several titles are lent at once', '/loans/batch', { patronId: 1, titleIds: [2, 3] }],
  ['A patron may not check a book in', '/books/1/return', {}],
  ['A librarian may, and the reservation gets the copy', '/books/1/return', {}, 'the desk'],
  ['Overdue notices go out', '/overdue-notices', {}, 'the desk'],
  ['The overdue book comes back, with a fine', '/books/6/return', {}, 'the desk'],
];

/** The problem of a batch has an entry for each item: its error, or null. */
function explain({ title, detail, data }: Problem) {
  const items = (data?.errors ?? []) as (ErrorJSON | null)[];
  const reasons = items.flatMap((error, index) =>
    error ? `item ${index + 1}: ${error.message}` : [],
  );
  return [`${title}: ${detail}`, ...reasons].join('\n        ');
}

const library = await start(0);
const worker = process.env.REDIS_URL ? startWorker(process.env.REDIS_URL, printNotice) : undefined;

for (const [story, path, request, librarian = ''] of requests) {
  const body = JSON.stringify(request);
  console.log(`${story}\n    POST ${path} ${body}`);
  const headers = { 'content-type': 'application/json', 'x-librarian': librarian };
  const response = await fetch(library.url + path, { method: 'POST', headers, body });
  const answer: unknown = await response.json();
  const said = response.ok ? JSON.stringify(answer) : explain(answer as Problem);
  console.log(`    ${response.status} ${said}\n`);
}

await worker?.close();
await library.stop();
