// Prints each server's CPU time for one request, and its ratio to the handler that is written by hand.
//
//     node spec/bench/servers.js [server…]

import assert from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

const chosen = process.argv.slice(2);
const NAMES = [
  'by-hand',
  ...(chosen.length > 0 ? chosen : ['cupric', 'nest', 'effect', 'trpc', 'orpc']),
];
const CASES = {
  success: { count: 2, expected: /"sku":"tea","cents":490}/ },
  failure: { count: 101, expected: /out_of_stock/ },
};
const [CONNECTIONS, BATCH, WARM_UP] = [16, 2000, 10];
const ROUNDS = Number(process.env.ROUNDS ?? 5) * 6;

async function start(name) {
  const env = { ...process.env, NODE_ENV: 'production' };
  const child = fork(new URL(`servers/${name}.js`, import.meta.url), { env });
  const [{ port, path, under }] = await once(child, 'message');
  const requests = {};
  for (const [kind, { count, expected }] of Object.entries(CASES)) {
    const input = { customerId: 7, sku: 'tea', count };
    const body = JSON.stringify(under ? { [under]: input } : input);
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method: 'POST',
      headers,
      body,
    });
    assert.match(await response.text(), expected, name);
    requests[kind] =
      `POST ${path} HTTP/1.1\r\nhost: shop\r\ncontent-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
  }
  const cpuTime = async () => {
    child.send('how long');
    const [{ user, system }] = await once(child, 'message');
    return user + system;
  };

  /** Each connection sends its next request when the last is answered. Gives microseconds for each. */
  async function batch(kind) {
    const sockets = Array.from({ length: CONNECTIONS }, () =>
      connect(port, '127.0.0.1').setNoDelay(),
    );
    await Promise.all(sockets.map((socket) => once(socket, 'connect')));
    const before = await cpuTime();
    await Promise.all(sockets.map((socket) => ask(socket, requests[kind], CASES[kind].expected)));
    const after = await cpuTime();
    for (const socket of sockets) socket.end();
    return (after - before) / BATCH;
  }
  return { name, batch, stop: () => child.disconnect() };
}

function ask(socket, request, expected) {
  return new Promise((resolve, reject) => {
    let left = BATCH / CONNECTIONS;
    socket.setEncoding('latin1').on('error', reject).write(request);
    socket.on(
      'data',
      (text) => expected.test(text) && (--left > 0 ? socket.write(request) : resolve()),
    );
  });
}

const median = (figures) => figures.toSorted((a, b) => a - b)[figures.length >> 1];

const servers = [];
for (const name of NAMES) servers.push(await start(name));

// The servers take turns, and each is compared with the first in the same round, to share a slow moment.
const times = Object.fromEntries(NAMES.map((name) => [name, { success: [], failure: [] }]));
for (let round = -WARM_UP; round < ROUNDS; round++) {
  for (const kind of Object.keys(CASES)) {
    for (const { name, batch } of servers) {
      const time = await batch(kind);
      if (round >= 0) times[name][kind].push(time);
    }
  }
}
for (const { stop } of servers) stop();

const rowOf = (name) =>
  Object.keys(CASES).flatMap((kind) => {
    const ratios = times[name][kind].map((time, round) => time / times['by-hand'][kind][round]);
    return [
      [`${kind}, µs`, Number(median(times[name][kind]).toFixed(1))],
      [`${kind} / by hand`, Number(median(ratios).toFixed(2))],
    ];
  });
console.table(Object.fromEntries(NAMES.map((name) => [name, Object.fromEntries(rowOf(name))])));
