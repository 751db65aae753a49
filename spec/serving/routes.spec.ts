// The table of routes, and what is particular to one framework.

import { createServer } from 'node:http';
import { createGunzip, gzipSync } from 'node:zlib';
import {
  Command,
  CommandError,
  failure,
  Operation,
  pipeline,
  success,
  Timeout,
  UncaughtException,
} from 'cupric';
import { Responder } from 'cupric/http';
import express from 'express';
import Fastify from 'fastify';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import * as v from 'valibot';
import { type } from 'arktype';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { z } from 'zod';
import { misuse } from '../support/common.js';
import { listen } from './servers.js';
import {
  Annotate,
  Busy,
  CancelOrder,
  FindOrder,
  NotFound,
  PlaceOrder,
  responderFor,
  routesFor,
  Shipped,
  WhoAmI,
} from './shop.js';

const onUnexpected = jest.fn();
const responder = responderFor(onUnexpected);
const api = routesFor(responder);
const find = new FindOrder();
beforeEach(() => onUnexpected.mockClear());

const echo = (input) =>
  new (class Echo extends Command.define({ input }) {
    process(given) {
      return given;
    }
  })();

async function ask(table, path: string, init?: RequestInit) {
  const response = await responder.routes(table).mount(new Hono()).request(path, init);
  return [response.status, await response.json()];
}

async function served(server, use) {
  const running = await listen(server);
  try {
    await use(running.send);
  } finally {
    await running.stop();
  }
}

it.each<[string, () => unknown, RegExp]>([
  [
    'an unlisted error',
    () => new Responder().on(Busy, 429).routes({ 'GET /': find }),
    /'GET \/' expected a status for each error of FindOrder, but found none for NotFound/,
  ],
  [
    'a family of which only the members are listed',
    () =>
      new Responder().on(NotFound, 404).on(Shipped, 409).routes({ 'DELETE /': new CancelOrder() }),
    /none for OrderError.*\n.*A family needs an on\(\) of its own/,
  ],
  [
    'a parameter that the input lacks',
    () => responder.routes({ 'GET /:id': find }),
    /the path parameter id, but it has no such field/,
  ],
  [
    'a parameter without an input',
    () => responder.routes({ 'GET /:id': new WhoAmI() }),
    /the path parameter id/,
  ],
  [
    'input without a schema',
    () => responder.routes({ 'POST /': Command.from((given) => given) }),
    /a schema for the input of Command/,
  ],
  [
    'a pipeline without a schema',
    () => responder.routes({ 'POST /': pipeline('sum') }),
    /a schema for the input of sum/,
  ],
  [
    'defaults, which hide the schema',
    () => responder.routes({ 'POST /': find.withDefaults({ orderId: 1 }).wrap(new Timeout(9)) }),
    /a schema for the input of FindOrder/,
  ],
  [
    'a class',
    () => responder.routes({ 'GET /': FindOrder }),
    /a command, but received the function FindOrder/,
  ],
  [
    'options without a command',
    () => responder.routes({ 'GET /': { status: 200 } }),
    /a command, but received undefined/,
  ],
  [
    'an operation',
    () => responder.routes({ 'GET /': Operation.from(() => 1) }),
    /which requests would share/,
  ],
  [
    'a misspelt option',
    () => responder.routes({ 'GET /': { command: find, code: 201 } }),
    /a known option, but received 'code'/,
  ],
  [
    "a failure's status",
    () => responder.routes({ 'GET /': { command: find, status: 404 } }),
    /a status from 200 to 299/,
  ],
  [
    'a flag that is none',
    () => responder.routes({ 'GET /': { command: find, cancelOnDisconnect: 'yes' } }),
    /a boolean/,
  ],
  [
    'two routes for one request',
    () => responder.routes({ 'GET /:orderId': find, 'GET /:note': new Annotate() }),
    /fit the same ones/,
  ],
  [
    'a query for a number',
    () => responder.routes({ 'GET /': echo(z.int()) }),
    /input that is an object/,
  ],
  ...[
    [{ from: { id: 'query' } }, /to have id, which from names/],
    [{ from: { orderId: 'headers X' } }, /a place, but received 'headers X'/],
    [{ from: { orderId: 'header a b' } }, /a place/],
    [{ from: { orderId: 'body' } }, /a method that has a body/],
    [{ accepts: 'form' }, /fields are in the body/],
    [{ accepts: 'xml' }, /expected 'form'/],
    [{ produces: 'csv' }, /a media type/],
    [{ bodyLimit: '5mb' }, /a whole number of bytes/],
    [{ headers: { 'Content-Type': 'text/csv' } }, /its option produces/],
    [{ openApi: { tags: 'Orders' } }, /a list of names as tags/],
    [{ context: undefined }, /For no context, pass null/],
    [{ context: FindOrder }, /option context expected a command/],
  ].map(([options, message]) => [
    `the option ${JSON.stringify(options)}`,
    () => responder.routes({ 'GET /': { command: find, ...options } }),
    message,
  ]),
  [
    'a field with two places',
    () => responder.routes({ 'GET /:orderId': { command: find, from: { orderId: 'query' } } }),
    /one place for the field orderId/,
  ],
  [
    "an unlisted error of the table's context",
    () => new Responder().routes({ 'GET /': echo(z.object({})) }, { context: new WhoAmI() }),
    /found none for SignedOut/,
  ],
  [
    "one route's option for a table",
    () => responder.routes({}, { openApi: { summary: 'a' } }),
    /a known option/,
  ],
  [
    'a format without a schema',
    () => new Responder({ format: { body: String } }),
    /a Standard Schema/,
  ],
  ['a list', () => responder.routes([find]), /commands by method and path/],
  [
    'another server',
    () => api.mount(createServer()),
    /Express, Fastify or Hono, but received \[Server\]/,
  ],
  ['a framework that was not called', () => api.mount(express), /Express, Fastify or Hono/],
])('refuses %s', (_, make, message) => expect(make).toThrow(misuse(message)));

it.each([
  '/orders',
  'get /orders',
  'HEAD /',
  'GET orders',
  'GET /orders/',
  'GET  /a',
  'GET /a/*',
  'GET /{orderId}',
  'GET /:orderId?',
  'GET /a:orderId',
  'GET /:orderId/:orderId',
])('refuses the key %p', (key) =>
  expect(() => responder.routes({ [key]: find })).toThrow(misuse(/a method and a path/)),
);

it('serves a plain command, a pipeline, a wrapped command and any object with a call', async () => {
  const inputSchema = z.object({ n: z.int() });
  class Double extends Command {
    inputSchema = inputSchema;
    process({ n }) {
      return n * 2;
    }
  }
  const table = {
    'GET /plain/:n': new Double(),
    'GET /pipeline/:n': pipeline('half', { inputSchema }).pipe('halve', ({ n }) => n / 2),
    'GET /wrapped/:orderId': find.wrap(new Timeout(60_000)),
    'GET /curried': find.curry({ orderId: 3 }),
    'GET /object': { command: { call: () => success('yes') }, cancelOnDisconnect: true },
  };
  const paths = ['/plain/4', '/pipeline/4', '/wrapped/4', '/curried', '/object'];
  const answers = await Promise.all(paths.map((path) => ask(table, path)));
  expect(answers).toEqual([8, 2, { id: 4 }, { id: 3 }, 'yes'].map((body) => [200, body]));
});

it.each([
  ['an unlisted failure', Command.from(() => failure(new CommandError({ message: 'secret' })))],
  [
    'a caught exception',
    Command.from(() => failure(new UncaughtException({ command: 'A', exception: 'secret' }))),
  ],
  [
    'a listed error that is thrown',
    Command.from(() => Promise.reject(new Busy({ seconds: 1, reason: 'secret' }))),
  ],
  ['a value that JSON cannot hold', Command.from(() => 1n)],
  ['a call that gives no result', { call: () => 'secret' }],
])('masks and reports %s', async (_, command) => {
  const problem = {
    type: 'about:blank',
    title: 'Internal Server Error',
    status: 500,
    code: 'cupric.internal_error',
  };
  expect(await ask({ 'GET /': command }, '/')).toEqual([500, problem]);
  expect(onUnexpected).toHaveBeenCalledTimes(1);
});

it('gives the context to a pipeline and a wrapped command, and leaves out a header that cannot be made', async () => {
  const inputSchema = z.object({ n: z.int() });
  const context = Command.from(() => 'ann');
  const seeing = async (next, input, user) => (await next.call(input)).map(() => user);
  const half = pipeline('half', { inputSchema }).pipe('halve', ({ n }) => n / 2);
  const app = responder
    .routes(
      {
        'GET /a/:n': { command: half, headers: { 'X-Half': (value) => value.no.such } },
        'GET /b/:n': half.wrap(seeing),
      },
      { context },
    )
    .mount(new Hono());
  expect([
    await (await app.request('/a/4')).json(),
    await (await app.request('/b/4')).json(),
  ]).toEqual([2, 'ann']);
  expect(onUnexpected).toHaveBeenCalledTimes(1);
});

it.each([
  ['throws', () => JSON.parse('{')],
  ['gives a promise', async () => ({})],
  ['gives nothing', () => {}],
])('sends the problem itself, and reports a format that %s', (_, body) => {
  const own = new Responder({ onUnexpected, format: { schema: z.object({}), body } }).on(Busy, 429);
  expect(own.describe(failure(new Busy({ seconds: 1 }))).body).toMatchObject({ code: Busy.type });
  expect(onUnexpected).toHaveBeenCalledTimes(1);
});

it('uses the format in a handler of its own too', async () => {
  const format = {
    schema: z.string(),
    body: ({ code }) => code,
    contentType: 'application/vnd.a+json',
  };
  const own = new Responder({ format }).on(Busy, 429);
  const result = failure(new Busy({ seconds: 1 }));
  expect(await own.toResponse(result).json()).toBe(Busy.type);
  await served(
    createServer((_, res) => own.send(res, result)),
    async (send) => {
      expect(await send('GET', '/')).toMatchObject({
        body: Busy.type,
        headers: { 'content-type': format.contentType },
      });
      expect(
        (await send('GET', '/', { headers: { accept: 'application/problem+json' } })).body.status,
      ).toBe(429);
    },
  );
});

it('parses the input once', async () => {
  const transform = jest.fn((n) => n + 1);
  const table = { 'GET /:n': echo(z.object({ n: z.int().transform(transform) })) };
  expect(await ask(table, '/1')).toEqual([200, { n: 2 }]);
  expect(transform).toHaveBeenCalledTimes(1);
});

const Page = z.int().meta({ id: 'Page' });
it.each([
  [
    'valibot',
    toStandardJsonSchema(
      v.object({ n: v.pipe(v.number(), v.check(Boolean)), all: v.array(v.boolean()) }),
    ),
  ],
  ['arktype', type({ n: 'number', all: 'boolean[]' })],
  [
    'references',
    z.object({ n: Page.nullable(), all: z.tuple([z.boolean()]) }).meta({ id: 'Query' }),
  ],
  [
    'a union',
    z.union([
      z.object({ other: z.string() }),
      z.object({ n: z.literal([1, 2]), all: z.array(z.boolean()) }),
    ]),
  ],
  ['other fields', z.object({ all: z.array(z.boolean()) }).catchall(z.number())],
  [
    'a field that cannot be described',
    z.object({ n: z.int(), all: z.array(z.boolean()), at: z.date().optional() }),
  ],
])('converts text for a schema with %s', async (_, input) => {
  expect(await ask({ 'GET /:n': echo(input) }, '/2?all=true')).toEqual([
    200,
    { n: 2, all: [true] },
  ]);
});

it('leaves text as it is for a schema that has no JSON Schema', async () => {
  expect(await ask({ 'GET /:n': echo(v.object({ n: v.string() })) }, '/2')).toEqual([
    200,
    { n: '2' },
  ]);
});

it('leaves text to a schema that converts it by itself', async () => {
  const input = z.object({
    tags: z.preprocess((text) => text.split(','), z.array(z.string())),
    paid: z.preprocess((text) => text === 'true', z.boolean()).optional(),
  });
  expect(await ask({ 'GET /': echo(input) }, '/?tags=a,b&paid=true')).toEqual([
    200,
    { tags: ['a', 'b'], paid: true },
  ]);
});

it.each([
  [
    'Express',
    (api) =>
      createServer(
        express().use('/:org/:region', api.mount(express.Router({ mergeParams: true }))),
      ),
  ],
  [
    'Fastify',
    async (api) =>
      (
        await Fastify()
          .register(async (scope) => void api.mount(scope), { prefix: '/:org/:region' })
          .ready()
      ).server,
  ],
  [
    'Hono',
    (api) =>
      createAdaptorServer({
        fetch: new Hono().route('/:org/:region', api.mount(new Hono())).fetch,
        overrideGlobalObjects: false,
      }),
  ],
])('lets no request replace the parameter of a prefix on %s', async (_, serve) => {
  const command = echo(z.strictObject({ org: z.int() }));
  await served(
    await serve(responder.routes({ 'GET /a': command, 'POST /a': command })),
    async (send) => {
      const answers = [
        await send('GET', '/1/eu/a'),
        await send('GET', '/1/eu/a?org=2'),
        await send('POST', '/1/eu/a', { body: { org: 2 } }),
      ];
      expect(answers.map(({ body }) => body)).toEqual(Array(3).fill({ org: 1 }));
    },
  );
});

it('keeps a request out of the call that started the server', async () => {
  const peek = Command.from(function () {
    return this.signal.aborted;
  });
  const starter = new AbortController();
  const start = Command.from(async () => {
    starter.abort();
    answer = await ask({ 'GET /': peek }, '/');
  });
  let answer;
  await start.withSignal(starter.signal).call();
  expect(answer).toEqual([200, false]);
});

describe('Express', () => {
  it("keeps the limit and the decoding of the application's parser, under a prefix", async () => {
    const router = api.mount(express.Router().use(express.json({ limit: 100 })));
    await served(createServer(express().use('/:tenant', router)), async (send) => {
      const zipped = { body: gzipSync('{"note":1}'), headers: { 'content-encoding': 'gzip' } };
      expect((await send('PATCH', '/acme/orders/7', zipped)).body).toEqual({ orderId: 7, note: 1 });
      const large = await send('PATCH', '/acme/orders/7', { body: { note: 'n'.repeat(100) } });
      expect(large.body.code).toBe('cupric.body_too_large');
    });
  });

  it("leaves a parser's error on another route to the application", async () => {
    const app = api.mount(express().use(express.json()));
    app.use((error, _req, res, _next) => res.status(418).send(error.type));
    await served(createServer(app), async (send) => {
      for (const [method, path] of [
        ['POST', '/other'],
        ['PUT', '/orders'],
        ['POST', '/orders/7/more'],
      ]) {
        expect((await send(method, path, { body: '{' })).body).toBe('entity.parse.failed');
      }
    });
  });

  it('reports middleware that has consumed the body', async () => {
    const app = api.mount(express().use((req, _res, next) => req.resume().on('end', next)));
    await served(createServer(app), async (send) => {
      expect((await send('PATCH', '/orders/7', { body: { note: 1 } })).status).toBe(500);
      expect(onUnexpected).toHaveBeenCalledWith(misuse(/other middleware has consumed it/));
    });
  });

  it('passes on the error when other middleware has answered already', async () => {
    const app = api.mount(express().use((_req, res, next) => (res.end('early'), next())));
    const passedOn = new Promise((resolve) =>
      app.use((error, _req, _res, _next) => resolve(error.code)),
    );
    await served(createServer(app), async (send) => {
      expect((await send('GET', '/orders/7')).body).toBe('early');
      expect(await passedOn).toBe('ERR_HTTP_HEADERS_SENT');
    });
  });
});

describe('Fastify', () => {
  it('keeps its limit, its hooks and its prefix, and the parsers of its other routes', async () => {
    const app = Fastify({ bodyLimit: 100 }).post('/other', async ({ body }) => ({ body }));
    const seen = [];
    app.register(async (scope) => void api.mount(scope), { prefix: '/v1' });
    await app.addHook('preHandler', async ({ body }) => void seen.push(body)).ready();
    await served(app.server, async (send) => {
      expect((await send('PATCH', '/v1/orders/7', { body: { note: 1 } })).status).toBe(200);
      expect((await send('PATCH', '/v1/orders/7', { body: '' })).status).toBe(200);
      expect(seen).toEqual([{ note: 1 }, {}]);
      const large = await send('PATCH', '/v1/orders/7', { body: { note: 'n'.repeat(100) } });
      expect(large.body.code).toBe('cupric.body_too_large');
      expect((await send('GET', '/v1/orders/%')).body.code).toBe('cupric.malformed_request');
      expect((await send('GET', '/v1/other/%')).body.code).toBe('FST_ERR_BAD_URL');
      expect((await send('POST', '/other', { body: '' })).body.code).toBe(
        'FST_ERR_CTP_EMPTY_JSON_BODY',
      );
    });
  });

  it('runs a context after the hooks that authenticate, and reads what a hook has decompressed', async () => {
    const app = Fastify()
      .addHook('preParsing', async (_request, _reply, payload) => payload.pipe(createGunzip()))
      .addHook('preHandler', async (request) => void (request.user = 'ann'));
    const command = new (class Act extends Command.define({ input: z.object({ a: z.int() }) }) {
      process = (input, user) => [input, user];
    })();
    responder
      .routes({ 'POST /': command }, { context: Command.from(({ native }) => native.user) })
      .mount(app);
    const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' };
    const response = await app.inject({
      method: 'POST',
      url: '/',
      headers,
      payload: gzipSync('{"a":1}'),
    });
    expect(response.json()).toEqual([{ a: 1 }, 'ann']);
  });

  it("keeps the application's own parser of JSON", async () => {
    const app = Fastify();
    app.addContentTypeParser('application/json', { parseAs: 'string' }, async (_, text) => ({
      note: text,
    }));
    const response = await api
      .mount(app)
      .inject({ method: 'PATCH', url: '/orders/7', payload: { a: 1 } });
    expect(response.json()).toEqual({ orderId: 7, note: '{"a":1}' });
  });

  it.each([['200'], ['2xx'], ['default']])(
    'filters what send() writes by the response schema for %s',
    async (status) => {
      const user = { type: 'object', properties: { id: { type: 'integer' } } };
      const schema = { response: { [status]: user } };
      const app = Fastify()
        .get('/user', { schema }, async (_, reply) =>
          responder.send(reply, success({ id: 1, passwordHash: 'secret' })),
        )
        .get('/busy', { schema }, async (_, reply) =>
          responder.send(reply, failure(new Busy({ seconds: 1 }))),
        );
      expect((await app.inject('/user')).json()).toEqual({ id: 1 });
      expect((await app.inject('/busy')).json()).toMatchObject({ status: 429, code: Busy.type });
    },
  );
});

describe('Hono', () => {
  it('reports middleware that has consumed the body', async () => {
    const app = api.mount(new Hono().use(async (c, next) => (await c.req.raw.text(), next())));
    expect((await app.request('/orders/7', { method: 'PATCH', body: '{}' })).status).toBe(500);
    expect(onUnexpected).toHaveBeenCalledWith(misuse(/Read it with c.req.text/));
  });

  it.each([
    ['text', 500],
    ['formData', 500],
    ['arrayBuffer', 200],
    ['blob', 200],
  ])(
    'gives an upload whole or not at all, after middleware has called %s()',
    async (method, status) => {
      const command = new (class Act extends Command.define({
        input: z.object({ file: z.file() }),
      }) {
        process = async ({ file }) => [...new Uint8Array(await file.arrayBuffer())];
      })();
      const app = new Hono().use(async (c, next) => (await c.req[method](), next()));
      const body = new FormData();
      body.set('file', new File([Uint8Array.of(255, 0)], 'a'));
      const response = await responder
        .routes({ 'PUT /': { command, accepts: 'form' } })
        .mount(app)
        .request('/', { method: 'PUT', body });
      expect(response.status).toBe(status);
      if (status === 200) expect(await response.json()).toEqual([255, 0]);
      else expect(onUnexpected).toHaveBeenCalledWith(misuse(/call c\.req\.arrayBuffer\(\)/));
    },
  );

  it('takes a larger body that its middleware has read', async () => {
    const app = new Hono().use(
      bodyLimit({ maxSize: 5e6 }),
      async (c, next) => (await c.req.text(), next()),
    );
    const body = JSON.stringify({ lines: [{ sku: 'a'.repeat(2e6), count: 1 }] });
    const init = { method: 'POST', body, headers: { 'content-type': 'application/json' } };
    const sub = responder.routes({ 'POST /': new PlaceOrder() }).mount(new Hono());
    expect((await app.route('/orders', sub).request('/orders', init)).status).toBe(200);
  });

  it.each([
    [
      'UTF-16',
      Buffer.from('\ufeff{"note":"ë"}', 'utf16le'),
      'utf-16le',
      [200, { orderId: 7, note: 'ë' }],
    ],
    [
      'invalid UTF-8',
      Buffer.from('{"note":"ë"}', 'latin1'),
      'utf-8',
      [400, expect.objectContaining({ status: 400 })],
    ],
  ])('reads %s by its charset', async (_, body, charset, answer) => {
    const init = {
      method: 'POST',
      body,
      headers: { 'content-type': `application/json;charset=${charset}` },
    };
    expect(await ask({ 'POST /:orderId': new Annotate() }, '/7', init)).toEqual(answer);
  });
});
