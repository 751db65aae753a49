// Five statements in a ready transaction, beside the same five in the library's own, on a PostgreSQL server.

import { Command } from 'cupric';
import { onPostgres } from '../databases/libraries.ts';
import { startProxy } from '../databases/proxy.ts';
import { startPostgres } from '../support/postgres.ts';

/** For each library. V8 needs a few thousand calls to optimise them. */
const SECONDS = Number(process.env.BENCH_SECONDS ?? 8);
const BATCH_SIZE = 5;
const STATEMENTS = [
  'select balance from accounts where id = 1',
  'update accounts set balance = balance - 1 where id = 1',
  'select balance from accounts where id = 2',
  'update accounts set balance = balance + 1 where id = 2',
  'insert into transfers values (1, 2, 1)',
];

/** The two ways to run the statements, on a pool of one. */
async function subjectsAt(host, connect) {
  const library = await connect({ host, max: 1 });
  const transaction = library.transaction();
  const send = async (client) => {
    for (const sql of STATEMENTS) await library.query(client(), sql);
  };
  const command = Command.from(() => send(() => transaction.client)).wrap(transaction);
  for (const sql of [
    'drop table if exists accounts, transfers',
    'create table accounts (id int primary key, balance int)',
    'create table transfers (source int, target int, amount int)',
    'insert into accounts values (1, 0), (2, 0)',
  ]) {
    await library.query(transaction.client, sql);
  }
  const own = () => library.own((handle) => send(() => handle));
  return { runs: [own, async () => (await command.call()).unwrap()], close: library.close };
}

async function countRoundTrips(proxy, connect) {
  const { runs, close } = await subjectsAt(proxy.host, connect);
  const counts = [];
  for (const run of runs) {
    const before = proxy.roundTrips;
    await run();
    counts.push(proxy.roundTrips - before);
  }
  await close();
  return counts;
}

/** Microseconds for a call, in pairs of batches. The two take turns, to share the machine's noise. */
async function time(host, connect) {
  const { runs, close } = await subjectsAt(host, connect);
  const pairs = [];
  for (const end = performance.now() + SECONDS * 1000; performance.now() < end;) {
    const pair = [];
    for (const run of runs) {
      const start = performance.now();
      for (let count = 0; count < BATCH_SIZE; count++) await run();
      pair.push(((performance.now() - start) * 1000) / BATCH_SIZE);
    }
    pairs.push(pair);
  }
  await close();
  return pairs;
}

/** The fastest tenth, as noise only adds time and the very fastest batch is luck. */
function fastest(times) {
  const best = times.toSorted((a, b) => a - b).slice(0, Math.ceil(times.length / 10));
  return best.reduce((sum, time) => sum + time) / best.length;
}

const server = await startPostgres();
const proxy = await startProxy(server.host);
const table = {};
try {
  for (const [name, connect] of Object.entries(onPostgres)) {
    const [ownTrips, readyTrips] = await countRoundTrips(proxy, connect);
    const pairs = await time(server.host, connect);
    const [own, ready] = [0, 1].map((index) => fastest(pairs.map((pair) => pair[index])));
    table[name] = {
      'own round trips': ownTrips,
      'ready round trips': readyTrips,
      'own, µs': Math.round(own),
      'ready / own': Number((ready / own).toFixed(2)),
    };
  }
} finally {
  await proxy.stop();
  await server.stop();
}
console.table(table);
