import { InvalidParameters, MultipleErrors } from 'cupric';
import { KeyReused } from 'cupric/databases';
import { defineResultMatcher, spyOnCommand } from 'cupric/jest';
import { FindValidTitle } from './commands/find-valid-title.js';
import { ReturnBook } from './commands/return-book.js';
import { SendNotice, type Notice } from './commands/send-notice.js';
import { SendOverdueNotices } from './commands/send-overdue-notices.js';
import type { User } from './current-user.js';
import { Database } from './database.js';
import { AlreadyExists, Forbidden, HasFines, Inactive, NotFound } from './errors.js';
import { Library } from './library.js';

const toBeNotFound = defineResultMatcher((entity: string) => ({
  status: 'failure',
  error: expect.objectContaining({
    type: NotFound.type,
    data: expect.objectContaining({ entity }),
  }),
}));
expect.extend({ toBeNotFound });

declare module 'cupric/jest' {
  interface ResultMatchers {
    toBeNotFound: typeof toBeNotFound;
  }
}

let db: Database;
let library: Library;
let mail: Notice[];

beforeAll(async () => {
  db = await Database.open(undefined);
  library = new Library(db, new SendNotice((notice) => void mail.push(notice)));
});
afterAll(() => db.close());

beforeEach(async () => {
  mail = [];
  await db.query('delete from reservations');
  await db.query('delete from loans where id > 1');
  await db.query('update loans set returned_at = null');
  await db.query('update patrons set fine_cents = 0 where id <> 3');
});

const lend = (patronId: number, titleId: number) => library.loanTitle().call({ patronId, titleId });
const as = (role: User['role']) => ({ name: 'the desk', role });
const giveBack = (bookId: number, role: User['role'] = 'librarian') =>
  library.returnBook().call({ bookId }, as(role));
const ofKind = (kind: string) => expect.objectContaining({ kind });

describe('lending', () => {
  it('lends the free copy, then reserves the title, once for each patron', async () => {
    expect(await lend(1, 1)).toBePassingResult({ value: ofKind('loan') });
    expect(await lend(2, 1)).toBePassingResult({ value: ofKind('reservation') });
    expect(await lend(2, 1)).toBeFailingResult({ error: AlreadyExists });
    expect(mail).toEqual([{ to: 'patron1@example.org', text: 'you have borrowed Middlemarch' }]);
  });

  it('lends once for a request that is repeated with its key', async () => {
    const request = (patronId: number, titleId: number) =>
      library.loanTitle().call({ patronId, titleId, requestKey: 'a1' });
    const loan = (await request(1, 2)).unwrap();
    expect((await request(1, 2)).unwrap()).toStrictEqual(loan);
    expect(mail).toHaveLength(1);
    expect(await request(1, 3)).toBeFailingResult({ error: KeyReused });
    expect(await request(2, 2)).toBePassingResult({
      value: expect.objectContaining({ patronId: 2, bookId: 3 }),
    });
  });

  it('refuses a patron who is unknown, inactive or owes fines, and looks no further', async () => {
    const spy = spyOnCommand(FindValidTitle);
    expect(await lend(99, 1)).toBeNotFound('patron');
    expect(await lend(4, 1)).toBeFailingResult({ error: Inactive });
    expect(await lend(3, 1)).toBeFailingResult({ error: new HasFines({ cents: 250 }) });
    spy.restore();
    expect(spy.calls).toEqual([]);
  });

  it('refuses an unknown title, and an id that the database cannot hold', async () => {
    expect(await lend(1, 99)).toBeNotFound('title');
    expect(await lend(1, 2 ** 40)).toBeFailingResult({ error: InvalidParameters });
  });

  it('lends all of several titles or none, and mails only after a commit', async () => {
    const lendAll = (titleIds: number[]) => library.loanTitles().call({ patronId: 1, titleIds });
    expect(await lendAll([1, 99])).toBeFailingResult({ error: MultipleErrors });
    expect(mail).toEqual([]);
    expect(await lendAll([1, 2])).toBePassingResult({
      value: [ofKind('loan'), ofKind('loan')],
    });
    expect(mail).toHaveLength(2);
  });
});

describe('returning', () => {
  it('is for librarians, and for books that are out', async () => {
    expect(await giveBack(6, 'patron')).toBeFailingResult({
      error: Forbidden,
    });
    expect(await giveBack(1)).toBeNotFound('loan of book');
  });

  it('fines a late return by the day', async () => {
    expect(await giveBack(6)).toBePassingResult({ value: { fineCents: 75 } });
    expect(await lend(5, 1)).toBeFailingResult({ error: new HasFines({ cents: 75 }) });
  });

  it('passes the copy to the earliest reservation, and tells that patron', async () => {
    for (const patronId of [1, 5, 2]) (await lend(patronId, 1)).unwrap();
    expect(await giveBack(1)).toBePassingResult({
      value: { fineCents: 0, nextLoan: expect.objectContaining({ patronId: 5, bookId: 1 }) },
    });
    expect(mail.at(-1)?.to).toBe('patron5@example.org');
  });
});

it('refuses a patron, however the command is constructed', async () => {
  const sendNotice = new SendNotice((notice) => void mail.push(notice));
  const refusals = [
    await new ReturnBook(db, sendNotice).call({ bookId: 6 }, as('patron')),
    await new SendOverdueNotices(db, sendNotice).call(undefined, as('patron')),
  ];
  for (const result of refusals) expect(result).toBeFailingResult({ error: Forbidden });
  expect(await db.query('select id from loans where returned_at is not null')).toEqual([]);
  expect(mail).toEqual([]);
});

it('sends a notice for each overdue book', async () => {
  (await lend(1, 1)).unwrap();
  expect(await library.sendOverdueNotices().call(undefined, as('librarian'))).toBePassingResult({
    value: ['patron5@example.org'],
  });
  expect(mail.at(-1)?.text).toBe('Dracula is overdue');
});
