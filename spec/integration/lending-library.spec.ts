import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { start } from '../../docs/examples/lending-library/start.js';
import { startWorker } from '../../docs/examples/lending-library/queue.js';
import { expectValidDocument } from '../serving/document.js';
import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import { describeWithRedis, startRedis } from '../support/redis.js';
import { bin, check, root, run } from '../support/shell.js';

jest.setTimeout(180_000);

const post = (url, body, headers = {}) =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body,
  });

it('compiles against the built package', async () => {
  expect(await run(bin('tsc'), ['-p', 'docs/examples/lending-library'])).toEqual({
    code: 0,
    output: '',
  });
});

it("runs the README's demonstration to its end", async () => {
  const output = await check('npm', ['run', 'example'], root, { DATABASE_URL: '', REDIS_URL: '' });
  expect(output.match(/(?<=^ {4})(s(?=uccess)|f(?=ailure))/gm).join('')).toBe('sssffffsfsssss');
  expect(output).toContain('failure: the patron owes 250 cents');
  expect(output).toContain('success: {"bytes":9}');
  expect(output).toMatch(/patron,book,due\n +1,2,20.*\n +1,5,20.*\n +2,1,20/);
  expect(output).toContain('1 of 2 items failed\n        item 2: title 99 was not found\n');
  expect(output.replace(/^> .*$/gm, '').trim()).toMatch(/^A patron borrows a title\n/);
});

it('answers a body that is no JSON, or none, with a problem', async () => {
  const library = await start(0, {});
  const responses = [
    await post(`${library.url}/loans`, '{'),
    await fetch(`${library.url}/loans`, { method: 'POST' }),
  ];
  const codes = await Promise.all(responses.map(async (one) => (await one.json()).code));
  expect(codes).toEqual(['cupric.malformed_request', 'cupric.invalid_parameters']);
  await library.stop();
});

it('serves a valid OpenAPI document, and a page for it that needs no other server', async () => {
  const env = { ...process.env, PORT: '0', DATABASE_URL: '', REDIS_URL: '' };
  const args = ['--import=tsx', 'docs/examples/lending-library/serve.ts'];
  const child = spawn(process.execPath, args, {
    cwd: root,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const [url] = String(await once(child.stdout, 'data')).match(/http:\S+/);
    const page = await (await fetch(url)).text();
    const paths = [...page.matchAll(/(?:href=|src=|url: )["']([^"']+)/g)].map(([, path]) => path);
    expect(paths).toEqual([
      '/viewer/swagger-ui.css',
      '/viewer/swagger-ui-bundle.js',
      '/openapi.json',
    ]);
    const texts = await Promise.all(
      paths.map(async (path) => (await fetch(new URL(path, url))).text()),
    );
    expect(texts[1]).toContain('SwaggerUIBundle');
    await expectValidDocument(JSON.parse(texts[2]));
  } finally {
    child.kill();
  }
});

describeWithPostgres('the lending library on a server', () => {
  it('lends once for 20 concurrent requests with one key', async () => {
    const server = await startPostgres();
    const mailer = jest.fn();
    const library = await start(0, { DATABASE_URL: server.url }, mailer);
    const lend = async (titleId) => {
      const body = JSON.stringify({ patronId: 1, titleId });
      const response = await post(`${library.url}/loans`, body, { 'Idempotency-Key': 'a1' });
      return [response.status, await response.json()];
    };
    try {
      const answers = await Promise.all(Array.from({ length: 20 }, () => lend(2)));
      expect(answers[0]).toEqual([201, expect.objectContaining({ bookId: 2 })]);
      expect(answers).toEqual(Array(20).fill(answers[0]));
      expect(await lend(3)).toEqual([422, expect.objectContaining({ code: 'cupric.key_reused' })]);
      expect(mailer).toHaveBeenCalledTimes(1);
    } finally {
      await library.stop();
      await server.stop();
    }
  });

  it('lends three copies exactly once each under 200 concurrent requests', async () => {
    const server = await startPostgres();
    const mailer = jest.fn();
    const library = await start(0, { DATABASE_URL: server.url }, mailer);
    try {
      const statuses = await Promise.all(
        Array.from({ length: 200 }, async () => {
          const response = await post(`${library.url}/loans`, '{"patronId":1,"titleId":2}');
          await response.arrayBuffer();
          return response.status;
        }),
      );
      expect(statuses.sort()).toEqual([201, 201, 201, 201, ...Array(196).fill(409)]);
      expect(mailer).toHaveBeenCalledTimes(3);
    } finally {
      await library.stop();
      await server.stop();
    }
  });
});

describeWithRedis('the lending library with a queue', () => {
  it('sends overdue notices from the worker, which knows the current user', async () => {
    const redis = await startRedis();
    const [here, there] = [jest.fn(), jest.fn()];
    const library = await start(0, { REDIS_URL: redis.url }, here);
    const worker = startWorker(redis.url, there);
    try {
      const response = await post(`${library.url}/overdue-notices`, '{}', {
        'x-librarian': 'the desk',
      });
      expect(await response.json()).toEqual(['patron5@example.org']);
      expect(there.mock.calls).toEqual([
        [{ to: 'patron5@example.org', text: 'Dracula is overdue', signed: 'the desk' }],
      ]);
      expect(here).not.toHaveBeenCalled();
    } finally {
      await worker.close();
      await library.stop();
      await redis.stop();
    }
  });
});
