// Large bodies, to and from a server whose heap is capped. Buffers are outside the heap, so its whole size is read too.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { get, request } from 'node:http';
import { join } from 'node:path';

const CHUNK = Buffer.alloc(65_536, 'a');

describe.each(['Express 4', 'Express 5', 'Fastify', 'Hono'])('%s', (kind) => {
  let child, url, atFirst;
  const megabytes = async () => (await fetch(`${url}/megabytes`)).json();

  beforeAll(async () => {
    child = fork(join(__dirname, '../fixtures/bounded-server.mjs'), [kind], {
      execArgv: ['--max-old-space-size=64'],
    });
    url = `http://127.0.0.1:${await once(child, 'message').then(([port]) => port)}`;
    atFirst = await megabytes();
  });
  afterAll(() => void child.kill());

  it('refuses an upload while it is being sent, and keeps nothing of what still comes', async () => {
    const headers = { 'content-type': 'multipart/form-data; boundary=b' };
    const upload = request(`${url}/upload`, { method: 'PUT', headers }).on('error', () => {});
    const closed = new Promise((resolve) => upload.on('close', resolve));
    let [sent, answer] = [0, undefined];
    upload.on('response', ({ statusCode }) => (answer = [statusCode, sent < 2 ** 26]));
    // A server may also close the connection, some time after its answer.
    for (; sent < 2 ** 29 && !upload.destroyed; sent += CHUNK.length)
      await Promise.race([
        closed,
        new Promise((resolve) => upload.write(CHUNK, () => setImmediate(resolve))),
      ]);
    upload.destroy();
    expect(answer).toEqual([413, true]);
    expect((await megabytes()) - atFirst).toBeLessThan(150);
  });

  it('sends a gigabyte in flat memory, also to a client that is slow to begin', async () => {
    const [response] = await once(get(`${url}/download`), 'response');
    for (let count = 0; count < 200; count++) await megabytes();
    let received = 0;
    for await (const chunk of response) received += chunk.length;
    expect(received).toBe(2 ** 30);
    expect((await megabytes()) - atFirst).toBeLessThan(150);
  });
});
