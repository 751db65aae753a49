import { PGlite } from '@electric-sql/pglite';
import { rejection } from '../middleware/support.js';
import { onAnyDatabase, onAnyPostgres, startOrder } from './conformance.js';
import { onPglite } from './libraries.js';
import { refused, useShop } from './shop.js';

let db: PGlite;

beforeAll(async () => void (db = await PGlite.create()));
afterAll(() => db.close());

describe.each(Object.entries(onPglite))('A ready transaction with %s', (_name, connect) => {
  const shop = useShop(() => connect(db), 1);

  onAnyDatabase(shop);
  onAnyPostgres(shop);

  it("keeps an outside write out of another call's transaction", async () => {
    const { finish } = await startOrder(shop);
    await Promise.all([shop.write('outside'), finish(refused)]);
    expect(await shop.notes()).toEqual(['outside']);
  });

  it("gives no success after the handle's own rollback()", async () => {
    await rejection(
      shop
        .order(() => shop.transaction.current.rollback())
        .wrap(shop.transaction)
        .call(),
    );
    expect([await shop.notes(), shop.events]).toEqual([[], ['undo', 'refund']]);
  });
});
