import { Command, failure, Transaction } from 'cupric';
import { later } from './common.js';

/** Commands on a database in memory. `rows` has what was committed, and `refunded` what was undone. */
export function shop() {
  const [rows, refunded] = [[], []];
  const transaction = new Transaction(async (work) => {
    const written = [];
    await work(written);
    rows.push(...written);
  });
  const write = Command.from(async function write(who, end) {
    (transaction.current ?? rows).push(who);
    return later(end);
  });
  const charge = Command.from(async function charge(who) {
    return this.step(() => later(who), { undo: () => void refunded.push(who) });
  });
  /** Steps on the work, and fails afterwards if its caller is one of `failing`. */
  const order = (work, failing = '') =>
    Command.from(async function order(who) {
      await this.step(() => work(who));
      for (let turns = who === 'A' ? 8 : 1; turns > 0; turns--) await later();
      return failing.includes(who) ? failure('declined') : who;
    });
  return { rows, refunded, transaction, write, charge, order };
}

/** Calls for each letter at once, and gives each call's status, or the message of its exception. */
export function outcomes(command, callers: string) {
  return Promise.all(
    [...callers].map((who) =>
      command.call(who).then(
        ({ status }) => status,
        ({ message }) => message,
      ),
    ),
  );
}

/** Matches the misuse that names another call's async context, this consequence, and the fix. */
export const wrongContext = (consequence: string) =>
  expect.stringMatching(
    new RegExp(`async context, but it ran in another. ${consequence}[^]*AsyncResource.bind`),
  );
