// Prints each server's CPU time for one request, and its ratio to the handler that is written by hand.
//
//     node spec/bench/servers.js [server…]

import assert from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { takeTurns } from './turns.js';

const chosen = process.argv.slice(2);
const NAMES = [
  'by-hand',
  ...(chosen.length > 0 ? chosen : ['cupric', 'nest', 'effect', 'trpc', 'orpc']),
];
const CASES = {
  success: { count: 2, expected: /"sku":"tea","cents":490}/ },
  failure: { count: 101, expected: /out_of_stock/ },
};
const [CONNECTIONS, BATCH, WARM_UP] = [16, 800, 25];

async function start(name, { count, expected }) {
  const env = { ...process.env, NODE_ENV: 'production' };
  const child = fork(new URL(`servers/${name}.js`, import.meta.url), { env });
  const [{ port, under }] = await once(child, 'message');
  const input = { customerId: 7, sku: 'tea', count };
  const body = JSON.stringify(under ? { [under]: input } : input);
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`http://127.0.0.1:${port}/orders`, {
    method: 'POST',
    headers,
    body,
  });
  assert.match(await response.text(), expected, name);
  const request = `POST /orders HTTP/1.1\r\nhost: shop\r\ncontent-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`;

  const cpuTime = async () => {
    child.send('how long');
    const [{ user, system }] = await once(child, 'message');
    return user + system;
  };

  /** Each connection sends its next request when the last is answered. Gives nanoseconds for each. */
  async function turn() {
    const sockets = Array.from({ length: CONNECTIONS }, () =>
      connect(port, '127.0.0.1').setNoDelay(),
    );
    await Promise.all(sockets.map((socket) => once(socket, 'connect')));
    const before = await cpuTime();
    await Promise.all(sockets.map((socket) => ask(socket, request, expected)));
    const after = await cpuTime();
    for (const socket of sockets) socket.end();
    return ((after - before) * 1000) / BATCH;
  }
  for (let n = 0; n < WARM_UP; n++) await turn();
  return { turn, stop: () => child.disconnect() };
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

const rows = Object.fromEntries(NAMES.map((name) => [name, {}]));
for (const [kind, job] of Object.entries(CASES)) {
  const servers = NAMES.map((name) => [name, () => start(name, job)]);
  const { time, ratio } = await takeTurns(Object.fromEntries(servers), 20);
  for (const name of NAMES) {
    rows[name][`${kind}, µs`] = Math.round(time(name) / 1000);
    rows[name][`${kind} / by hand`] = ratio(name, 'by-hand');
  }
}
console.table(rows);
