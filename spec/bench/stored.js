// A call under Idempotent with large arguments, beside the JSON round trip of the same value.
// It is run with a heap of 128 MB.

import Sqlite from 'better-sqlite3';
import { Command } from 'cupric';
import { Idempotent, sqliteTransaction } from 'cupric/databases';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Each gives about so many megabytes of JSON. */
const SHAPES = {
  'order lines': (mb) => times(mb * 22_000, (id) => ({ id, sku: `sku-${id}`, count: id % 9 })),
  zeros: (mb) => times(mb * 500_000, () => 0),
  'short strings': (mb) => times(mb * 110_000, (id) => String(id)),
  'fields of one object': (mb) =>
    Object.fromEntries(times(mb * 65_000, (id) => [`key${id}`, id % 99])),
  'one string': (mb) => 'x'.repeat(mb * 1_000_000),
};

const idempotent = new Idempotent(sqliteTransaction(new Sqlite(':memory:')), { key: (key) => key });
await idempotent.install();
const command = Command.from(function save() {}).wrap(idempotent);
let keys = 0;

async function fastest(work) {
  let least = Infinity;
  for (let round = 0; round < 7; round++) {
    const start = performance.now();
    await work();
    least = Math.min(least, performance.now() - start);
  }
  return least;
}

const call = (value) => fastest(async () => (await command.call(`k${keys++}`, value)).unwrap());
const table = {};
for (const [name, make] of Object.entries(SHAPES)) {
  const value = JSON.parse(JSON.stringify(make(1)));
  const [json, one] = [await fastest(() => JSON.parse(JSON.stringify(value))), await call(value)];
  table[name] = {
    'ms for 1 MB': Number(one.toFixed(1)),
    'to JSON': Number((one / json).toFixed(1)),
    '10 MB to 1 MB': Number(((await call(make(10))) / one).toFixed(1)),
  };
}
console.table(table);
