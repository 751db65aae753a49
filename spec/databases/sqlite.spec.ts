import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Command, Retry, success } from 'cupric';
import { isConflict } from 'cupric/databases';
import { rejection, settle } from '../middleware/support.js';
import { misuse } from '../support/common.js';
import { onAnyDatabase, startOrder } from './conformance.js';
import { withDriverValues } from './joining.js';
import { nodeSqlite, onSqlite } from './libraries.js';
import { refused, useShop } from './shop.js';

const dir = mkdtempSync(join(tmpdir(), 'cupric-sqlite-'));
const file = join(dir, 'shop.db');

afterAll(() => rmSync(dir, { recursive: true, force: true }));

describe.each(Object.entries(onSqlite))(
  'A ready transaction on SQLite with %s',
  (name, connect) => {
    const shop = useShop(() => connect(file), 1);
    const { inTransaction, notes, order, query, write } = shop;
    // Two copies of SQLite in one process do not see each other's locks.
    const Other = name === 'node:sqlite' ? nodeSqlite.DatabaseSync : Sqlite;

    onAnyDatabase(shop);
    // Prisma's adapter does not know the Buffer of Jest's realm.
    withDriverValues(
      shop,
      `1 as i, 1.5 as f, null as n${name === 'Prisma' ? '' : ", x'abcd' as bytes"}`,
    );

    it('takes turns, also with another Transaction on the same database', async () => {
      const calls = ['a', 'b!', 'c', 'd!'].map((name) => {
        const transaction = shop.library.transaction();
        const command = Command.from(async () => {
          await shop.library.query(transaction.client, `insert into notes values ('${name}')`);
          await settle();
          return name.endsWith('!') ? refused : name;
        });
        return command.wrap(transaction).call();
      });
      await Promise.all(calls);
      expect(await notes()).toEqual(['a', 'c']);
    });

    it('commits the rest after a swallowed error, which does not abort the transaction', async () => {
      await order(() => write('order').catch(String))
        .wrap(shop.transaction)
        .call();
      expect([await notes(), shop.events]).toEqual([['order'], ['mail']]);
    });

    it('gives no success after a swallowed error that has rolled everything back', async () => {
      const swallow = () => query("insert or rollback into notes values ('order')").catch(String);
      await rejection(order(swallow).wrap(shop.transaction).call());
      expect([await notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
      await order(() => refused)
        .wrap(shop.transaction)
        .call();
      await inTransaction(() => write('next')).call();
      const other = new Other(file);
      expect(other.prepare('select name from notes').all()).toEqual([{ name: 'next' }]);
      other.close();
    });

    it.each([
      ['writes', 'begin immediate'],
      ['reads', 'begin; select * from notes'],
    ])('passes a database in which another connection %s to Retry', async (_verb, lock) => {
      const other = new Other(file);
      other.exec(lock);
      const when = jest.fn((error) => (other.close(), isConflict(error)));
      const command = order()
        .wrap(shop.transaction)
        .wrap(new Retry({ attempts: 2, when }));
      expect(await command.call()).toEqual(success('done'));
      expect([when.mock.calls.length, await notes()]).toEqual([1, ['order']]);
    });

    it("keeps an outside write out of another call's transaction", async () => {
      const { finish } = await startOrder(shop);
      const outside = (async () => write('outside'))().then(
        () => 'written',
        (error) => error,
      );
      await settle();
      await finish(refused);
      // These two hold a statement back until their one connection is free.
      const waits = name === 'Kysely' || name === 'Knex';
      expect([await outside, await notes()]).toEqual(
        waits ? ['written', ['outside']] : [misuse(/another call's transaction is open/), []],
      );
    });
  },
);
