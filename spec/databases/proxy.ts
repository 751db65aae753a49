// Stands between a library and a server that the spec started, on a private socket, and cuts connections.

import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SOCKET = '.s.PGSQL.5432';

/**
 * - `request`: the statement never arrives.
 * - `answer`: it is run, and its answer never arrives.
 * - `half-open`: as `request`, but the server is not told that the client has gone.
 * - a function: as `answer`, and it is awaited before the cut.
 */
export type Cut = 'request' | 'answer' | 'half-open' | (() => unknown);

export const BEGIN = /^(begin|start transaction)/i;
export const COMMIT = /^commit/i;

export async function startProxy(serverHost: string) {
  const host = mkdtempSync(join(tmpdir(), 'cupric-proxy-'));
  const sockets = new Set<Socket>();
  const proxy = {
    host,
    sockets,
    /** The messages after which a client waits for the server. */
    roundTrips: 0,
    /** Asked about each statement. */
    decide: (_sql: string): Cut | undefined => undefined,
    /** Cuts the next statement that matches, and gives a way to see that it has. */
    cutOnce(pattern: RegExp, cut: Cut) {
      const done = { cuts: 0 };
      proxy.decide = (sql) =>
        pattern.test(sql) && done.cuts === 0 ? (done.cuts++, cut) : undefined;
      return done;
    },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(listener.close(), 'close');
      rmSync(host, { recursive: true, force: true });
    },
  };

  function relay(client: Socket) {
    const server = connect(join(serverHost, SOCKET));
    let cut: Cut | undefined;
    for (const socket of [client, server]) {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    }
    client.on('close', () => cut === 'half-open' || server.destroy());
    server.on('close', () => client.end());
    server.on('data', async (chunk) => {
      if (!cut) return client.write(chunk);
      server.pause();
      if (typeof cut === 'function') await cut();
      client.destroy();
    });

    const read = messageReader();
    client.on('data', (chunk) => {
      for (const { type, body } of read(chunk)) {
        if ('QSH'.includes(type)) proxy.roundTrips++;
        // A Query holds its text, and a Parse holds a name and then the text.
        if ('QP'.includes(type)) cut ??= proxy.decide(body.split('\0')[type === 'Q' ? 0 : 1]);
      }
      if (cut === 'request' || cut === 'half-open') client.destroy();
      else server.write(chunk);
    });
  }

  const listener = createServer(relay).listen(join(host, SOCKET));
  await once(listener, 'listening');
  return proxy;
}

/** Splits what a client sends into messages. Only the first has no type. */
function messageReader() {
  let pending = Buffer.alloc(0);
  let start = 0;
  return function* (chunk: Buffer) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= start + 4 && pending.length >= start + pending.readInt32BE(start)) {
      const end = start + pending.readInt32BE(start);
      const [type, body] = [pending.toString('latin1', 0, start), pending.toString('utf8', 5, end)];
      [pending, start] = [pending.subarray(end), 1];
      if (type) yield { type, body };
    }
  };
}
