// `readyTransaction` with a driver that a user has written.

import { PGlite } from '@electric-sql/pglite';
import { Command, failure } from 'cupric';
import { Idempotent, readyTransaction } from 'cupric/databases';
import { captureWarnings } from '../middleware/support.js';
import { misuse } from '../support/common.js';
import { named } from './shop.js';

const db = new PGlite();
afterAll(() => db.close());

class Driver {
  dialect = 'postgres';
  main = db;
  alwaysPrepares = true;
  async query(handle, sql, parameters) {
    return (await handle.query(sql, parameters)).rows;
  }
  begin(work) {
    return this.main.transaction(work);
  }
}
const driverWith = (changes) => Object.assign(new Driver(), changes);
const nothing = Command.from(() => {});

it('serves Idempotent, with savepoints', async () => {
  const transaction = readyTransaction(new Driver());
  const idempotent = new Idempotent(transaction, { key: () => 'k' });
  await idempotent.install();
  await db.exec('create table notes (name text)');
  const write = (name) => transaction.client.query('insert into notes values ($1)', [name]);
  const refused = Command.from(async () => (await write('inner'), failure())).wrap(transaction);
  const save = named(async () => (await refused.call(), void (await write('outer')))).wrap(
    idempotent,
  );
  await save.call();
  await save.call();
  expect((await db.query('select name from notes')).rows).toEqual([{ name: 'outer' }]);
});

it.each([
  [{ dialect: 'mysql' }, /the dialect 'postgres' or 'sqlite', but received 'mysql'/],
  [{ main: undefined }, /main expected an object as a handle/],
  [{ query: undefined }, /query expected a function/],
  [{ savepoint: true }, /savepoint expected a function/],
])('refuses %j at once', (changes, message) => {
  expect(() => readyTransaction(driverWith(changes))).toThrow(misuse(message));
});

it.each([
  ['gives no rows', { query: (handle, sql) => handle.query(sql) }, {}, /to give an array of rows/],
  ['gives no handle', { begin: (work) => db.transaction(() => work()) }, {}, /Call work with/],
  [
    'drops the isolation',
    {},
    { isolation: 'serializable' },
    /isolation level serializable.*Set the modes/s,
  ],
  ['drops readOnly', {}, { readOnly: true }, /read only.*Set the modes/s],
])('refuses a driver that %s', async (_, changes, options, message) => {
  const transaction = readyTransaction(driverWith(changes), options);
  await expect(nothing.wrap(transaction).call()).rejects.toEqual(misuse(message));
});

it.each([
  ['never calls work', () => Promise.resolve()],
  ['does not wait for work', async (work) => void work(db)],
  ['opens no transaction', (work) => work(db)],
])('gives no success if begin %s', async (_, begin) => {
  await expect(nothing.wrap(readyTransaction(driverWith({ begin }))).call()).rejects.toThrow(
    /call work and wait for it|expected to be open still/,
  );
});

it('warns if begin swallows the rejection of its work', async () => {
  const warnings = captureWarnings();
  const begin = (work) => db.transaction((handle) => work(handle).catch(() => {}));
  await Command.from(() => failure())
    .wrap(readyTransaction(driverWith({ begin })))
    .call();
  jest.restoreAllMocks();
  expect(warnings).toMatchObject([{ message: expect.stringMatching(/Roll back, and rethrow/) }]);
});
