// Starts the library, sends it a day's requests through the inferred client, and stops it.

import { MultipleErrors, type Result } from 'cupric';
import { createClient } from 'cupric/client';
import { printNotice } from './commands/send-notice.js';
import { startWorker } from './queue.js';
import { start } from './start.js';
import type { Api } from './web/api.js';

async function tell(story: string, request: () => Promise<Result<unknown, { message: string }>>) {
  console.log(story);
  const result = await request();
  const { value } = result;
  const said = value instanceof Response ? await value.text() : JSON.stringify(value);
  console.log(
    `    ${result.status}: ${(result.isFailure() ? explain(result.error) : said).replaceAll('\n', '\n        ')}\n`,
  );
}

/** The error of a batch has an entry for each item. */
function explain(error: { message: string }) {
  const items: readonly unknown[] = error instanceof MultipleErrors ? error.data.errors : [];
  const reasons = items.flatMap((item, index) =>
    item ? `item ${index + 1}: ${(item as Error).message}` : [],
  );
  return [error.message, ...reasons].join('\n');
}

const library = await start(0);
const worker = process.env.REDIS_URL ? startWorker(process.env.REDIS_URL, printNotice) : undefined;
const patron = createClient<Api>(library.url);
const librarian = createClient<Api>(library.url, { headers: { 'x-librarian': 'the desk' } });

const borrow = (patronId: number, titleId: number, key?: string) => () =>
  patron('POST /loans', { patronId, titleId }, { headers: { 'Idempotency-Key': key } });
const borrowAll = (titleIds: number[]) => () =>
  patron('POST /loans/batch', { patronId: 1, titleIds });
const checkIn = (client: typeof patron, bookId: number) => () =>
  client('POST /books/:bookId/return', { bookId });
const picture = new File(['a picture'], 'cover.png', { type: 'image/png' });

await tell('A patron borrows a title', borrow(1, 1, 'a1'));
await tell('The request comes again, and gets that loan', borrow(1, 1, 'a1'));
await tell('Its only copy is out, so the next patron reserves it', borrow(2, 1));
await tell('A patron with fines is refused', borrow(3, 2));
await tell('The title is unknown', borrow(1, 99));
await tell('The input is invalid', borrow(-1, 1));
await tell('One of several titles is unknown, so none is lent', borrowAll([2, 99]));
await tell('Several titles are lent at once', borrowAll([2, 3]));
await tell('A patron may not check a book in', checkIn(patron, 1));
await tell('A librarian may, and the reservation gets the copy', checkIn(librarian, 1));
await tell('Overdue notices go out', () => librarian('POST /overdue-notices'));
await tell('The overdue book comes back, with a fine', checkIn(librarian, 6));
await tell('A cover is uploaded', () =>
  librarian('PUT /titles/:titleId/cover', { titleId: 1, picture }),
);
await tell('The books that are out are exported', () => librarian('GET /loans.csv'));

await worker?.close();
await library.stop();
