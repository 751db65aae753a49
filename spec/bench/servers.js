// Prints each server's CPU time for one request, and its ratio to the handler that is written by hand.
//
//     node spec/bench/servers.js [server…]

import assert from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { QUICK, takeTurns } from './turns.js';

const chosen = process.argv.slice(2);
const NAMES = [
  'by-hand',
  ...(chosen.length > 0 ? chosen : ['floor', 'cupric', 'nest', 'effect', 'trpc', 'orpc']),
];
const OUTCOMES = {
  success: { count: 2, expected: /"sku":"tea","cents":490}/ },
  failure: { count: 101, expected: /out_of_stock/ },
};
const CASES = ['guarded', 'bare'].flatMap((path) =>
  Object.entries(OUTCOMES).map(([kind, job]) => ({ ...job, path, title: `${path} ${kind}` })),
);
const [CONNECTIONS, BATCH, WARM_UP, ROUNDS] = [16, 800, QUICK ? 4 : 8, QUICK ? 6 : 20];

/** One process serves every case, as an application's does. Its turn gives a figure for each. */
async function start(name) {
  const env = { ...process.env, NODE_ENV: 'production' };
  const child = fork(new URL(`servers/${name}.js`, import.meta.url), { env });
  const [{ port, under }] = await once(child, 'message');

  const requests = [];
  for (const { path, count, expected } of CASES) {
    const input = { customerId: 7, sku: 'tea', count };
    const body = JSON.stringify(under ? { [under]: input } : input);
    const headers = { 'content-type': 'application/json', authorization: 'Bearer 7' };
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, {
      method: 'POST',
      headers,
      body,
    });
    assert.match(await response.text(), expected, name);
    const lines = Object.entries({ host: 'shop', ...headers, 'content-length': body.length });
    const head = lines.map(([key, value]) => `${key}: ${value}\r\n`).join('');
    requests.push([`POST /${path} HTTP/1.1\r\n${head}\r\n${body}`, expected]);
  }

  const cpuTime = async () => {
    child.send('how long');
    const [{ user, system }] = await once(child, 'message');
    return user + system;
  };

  /** Each connection sends its next request when the last is answered. Gives nanoseconds for each. */
  async function turn() {
    const sockets = Array.from({ length: CONNECTIONS }, () =>
      connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1'),
    );
    await Promise.all(sockets.map((socket) => once(socket, 'connect')));
    const figures = [];
    for (const [request, expected] of requests) {
      const before = await cpuTime();
      await Promise.all(sockets.map((socket) => ask(socket, request, expected)));
      figures.push((((await cpuTime()) - before) * 1000) / BATCH);
    }
    for (const socket of sockets) socket.end();
    return figures;
  }
  for (let n = 0; n < WARM_UP; n++) await turn();
  return { turn, stop: () => child.disconnect() };
}

function ask(socket, request, expected) {
  return new Promise((resolve, reject) => {
    let left = BATCH / CONNECTIONS;
    socket.removeAllListeners('data').on('error', reject).write(request);
    socket.on(
      'data',
      (text) => expected.test(text) && (--left > 0 ? socket.write(request) : resolve()),
    );
  });
}

const servers = NAMES.map((name) => [name, () => start(name)]);
const { time, ratio } = await takeTurns(Object.fromEntries(servers), ROUNDS);
const rowOf = (name) =>
  CASES.map(({ title }, index) => [
    title,
    name === 'by-hand'
      ? `${Math.round(time(name, index) / 1000)} µs`
      : ratio(name, 'by-hand', index),
  ]);
console.table(Object.fromEntries(NAMES.map((name) => [name, Object.fromEntries(rowOf(name))])));
