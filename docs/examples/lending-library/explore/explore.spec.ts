// Each use case under every fault. A body says what must hold, however its calls have ended.

import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PGlite } from '@electric-sql/pglite';
import { explore, type Simulation } from 'cupric/explore';
import { SendNotice, type Notice } from '../commands/send-notice.js';
import { Database } from '../database.js';
import { Library } from '../library.js';
import { ChargeForLostBook } from '../lost-book/charge-for-lost-book.js';
import { paysOnlyForALostBook } from './lost-book.js';

const pglite = new PGlite();
beforeAll(() => Database.open(undefined, pglite));
afterAll(() => pglite.close());

async function openLibrary(sim: Simulation) {
  await pglite.exec(`delete from cupric_idempotency; delete from reservations; delete from loans where id > 1;
    update loans set returned_at = null; update patrons set fine_cents = 0 where id <> 3`);
  const mail: Notice[] = [];
  const mailer = sim.faulty('mailer', { send: async (notice: Notice) => void mail.push(notice) });
  const db = Database.on(sim.database(pglite));
  return { library: new Library(db, new SendNotice((notice) => mailer.send(notice))), mail };
}

const count = async (rows: string) => (await pglite.query(`select from ${rows}`)).rows.length;
const librarian = { name: 'the desk', role: 'librarian' } as const;

it('lends once for a request that comes again after any fault', () =>
  explore(
    async (sim) => {
      const { library, mail } = await openLibrary(sim);
      const request = { patronId: 1, titleId: 2, requestKey: 'a1' };
      const first = await sim.call(library.loanTitle(), [request], { crashes: true });
      const second = await sim.call(library.loanTitle(), [request]);
      const loans = await count('loans where patron_id = 1');
      expect(loans).toBe([first.status, second.status].includes('success') ? 1 : 0);
      expect(mail.length).toBeLessThanOrEqual(loans);
    },
    { deviations: 1 },
  ));

it('lends all titles of a batch, or none', () =>
  explore(async (sim) => {
    const { library, mail } = await openLibrary(sim);
    const { status } = await sim.call(library.loanTitles(), [{ patronId: 1, titleIds: [1, 2] }]);
    const loans = await count('loans where patron_id = 1');
    expect(loans).toBe(status === 'success' ? 2 : 0);
    expect(mail.length).toBeLessThanOrEqual(loans);
  }));

it('takes a book back, fines its borrower and passes it on, or does none of that', () =>
  explore(async (sim) => {
    const { library, mail } = await openLibrary(sim);
    await pglite.exec('insert into reservations (patron_id, title_id) values (1, 4)');
    const { status } = await sim.call(library.returnBook(), [{ bookId: 6 }, librarian]);
    const done = status === 'success' ? 1 : 0;
    expect(await count('patrons where id = 5 and fine_cents = 75')).toBe(done);
    expect(await count('loans where patron_id = 1 and book_id = 6')).toBe(done);
    expect(await count('reservations')).toBe(1 - done);
    expect(mail.length).toBeLessThanOrEqual(done);
  }));

it('names only patrons who have got their overdue notice', () =>
  explore(async (sim) => {
    const { library, mail } = await openLibrary(sim);
    await pglite.exec("insert into loans (patron_id, book_id, due_at) values (1, 1, '2000-01-01')");
    const outcome = await sim.call(library.sendOverdueNotices(), [undefined, librarian]);
    const addresses = mail.map(({ to }) => to).sort();
    expect(addresses).toEqual([...new Set(addresses)]);
    if (outcome.status === 'success') expect([...outcome.value].sort()).toEqual(addresses);
  }));

it.each([true, false])('charges once for a lost book, or not at all (found: %s)', (isFound) =>
  explore(paysOnlyForALostBook(ChargeForLostBook, { isFound })),
);

it('shows a planted bug in example:explore, and then passes the real code', async () => {
  const cwd = join(__dirname, '../../../..');
  const { stdout } = await promisify(execFile)('npm', ['run', '-s', 'example:explore'], { cwd });
  expect(stdout).toMatch(
    /planted bug:.*its answer is lost.*only: 'lost payments.charge#1'.*real code:\s+All \d+ schedules pass/s,
  );
});
