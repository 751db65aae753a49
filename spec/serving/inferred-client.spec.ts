// `cupric/client`, against each framework.

import { InvalidParameters, Matcher, success } from 'cupric';
import { createClient } from 'cupric/client';
import { misuse } from '../support/common.js';
import { listen, servers } from './servers.js';
import { NotFound, responderFor, routesFor } from './shop.js';
import { Anonymous, digest, format, Full, studioFor } from './studio.js';

const apis = [routesFor(responderFor(() => {})), studioFor({ onUnexpected() {}, format })];
const both = { mount: (app) => apis.reduce((_, api) => api.mount(app), app) };

describe.each(['Express 4', 'Express 5', 'Fastify', 'Hono'])('%s', (kind) => {
  let server, call;
  beforeAll(async () => {
    server = await listen(await servers[kind](both));
    call = createClient(`${server.url}/`, { headers: async () => ({ Authorization: 'ann' }) });
  });
  afterAll(() => server.stop());
  const valueOf = async (...args) => (await call(...args)).unwrap();

  it('gives the value as JSON has it, or none', async () => {
    const lines = [{ sku: 'tea', count: 2 }];
    expect(await valueOf('POST /orders', { lines })).toEqual({
      id: 1,
      lines,
      note: '',
      placedAt: new Date(0).toJSON(),
    });
    expect(await valueOf('POST /lookups', [1])).toEqual([{ id: 1 }]);
    expect(await call('DELETE /orders/:orderId', { orderId: 1 })).toEqual(success());
  });

  it.each([
    [{ ids: [1, 2], tags: ['a&b=c', ''], paid: false, text: '+ ä#', limit: 'all' }],
    [{ ids: [], tags: [], text: '' }],
    [{ tags: [''], text: undefined }],
  ])('sends %j in a query as it is', async (input) => {
    expect(await valueOf('GET /orders', input)).toEqual({ page: 1, ...input });
  });

  it.each(['a/b', '../me', '?x=1#y', '%2e%2e', 'ä 📚', '...', ':name', '$&', '\\..\\'])(
    'keeps the parameter %p text',
    async (name) => {
      expect((await valueOf('GET /heads/:name', { name })).params).toEqual({ name });
    },
  );

  it('sends each field to its place', async () => {
    const extras = {
      headers: { 'Idempotency-Key': 'k', 'X-Marks': [1, 2], authorization: 'bob' },
      query: { dryRun: true },
    };
    expect(await valueOf('POST /albums', { title: 'a' }, extras)).toEqual({
      title: 'a',
      key: 'k',
      marks: [1, 2],
      dryRun: true,
      user: 'bob',
    });
    expect(
      await valueOf('DELETE /albums/:album', { album: 'a', force: true }, { body: [1] }),
    ).toEqual({ album: 'a', force: true, ids: [1] });
    expect(
      await valueOf('POST /hooks', {}, { rawBody: '{ }', headers: { 'X-Signature': 'f' } }),
    ).toEqual({ payload: '{ }', signature: 'f' });
  });

  it('sends a form if the input has a file', async () => {
    const input = {
      more: [new File(['a'], 'a.png')],
      photo: new File(['b'], 'b.png', { type: 'image/png' }),
      at: new Date(0),
      tags: [],
      crop: { top: 1 },
      shown: false,
    };
    expect(await valueOf('POST /photos', input)).toEqual({
      more: ['a.png'],
      photo: `b.png image/png ${digest('b')}`,
      year: 1970,
      tags: [],
      crop: { top: 1 },
      shown: false,
    });
  });

  it('gives the Response of a route that has produces', async () => {
    expect(await (await valueOf('GET /exports/:kind', { kind: 'generator' })).text()).toBe('ä,b\n');
    expect(await valueOf('GET /exports/:kind', { kind: 'nothing' })).toBeUndefined();
  });

  it("gives an error with its exposed fields, whatever the API's format", async () => {
    const { error } = await call('POST /albums', { title: 'full' });
    expect([error instanceof Full, { ...error }]).toEqual([
      false,
      { type: Full.type, message: 'the album is full', data: { most: 3 } },
    ]);
  });

  it('revives the classes that it is given, for a matcher', async () => {
    const revived = createClient(server.url).withErrors(Anonymous).withErrors(NotFound);
    const explain = new Matcher()
      .match('failure', { error: Anonymous }, () => 'sign in')
      .match('failure', { error: NotFound }, ({ error }) => error.data.orderId)
      .match('failure', { error: InvalidParameters }, ({ error }) => error.data.issues[0].path);
    const results = [
      await revived('GET /me'),
      await revived('GET /orders/:orderId', { orderId: 100 }),
      await revived('GET /orders/:orderId', { orderId: 'x' }),
    ];
    expect(results.map((result) => explain.call(result))).toEqual(['sign in', 100, ['orderId']]);
  });

  it.each([
    [500, ['GET /me', undefined, { headers: { authorization: 'crash' } }]],
    [413, ['PUT /notes', { text: 'a'.repeat(100) }]],
    [404, ['GET /nowhere']],
  ])('throws for a %i that is no error of the command', async (status, args) => {
    await expect(call(...args)).rejects.toMatchObject({
      status,
      message: expect.stringContaining(args[0]),
    });
  });

  it("throws a signal's reason", async () => {
    await expect(call('GET /me', undefined, { signal: AbortSignal.abort('gone') })).rejects.toBe(
      'gone',
    );
  });
});

it.each([
  ["a portal's page", () => new Response('<p>', { headers: { 'content-type': 'text/html' } })],
  ["a gateway's JSON", () => Response.json({ code: 'studio.full' }, { status: 409 })],
  [
    "a gateway's problem",
    () =>
      new Response('{"status":502}', {
        status: 502,
        headers: { 'content-type': 'application/problem+json' },
      }),
  ],
  [
    'JSON that was cut off',
    () => new Response('{"a', { headers: { 'content-type': 'application/json' } }),
  ],
  ['a redirect', () => new Response(null, { status: 304 })],
  ['a network error', () => Promise.reject(new TypeError('fetch failed'))],
])('gives no result for %s', async (_, fetch) => {
  await expect(createClient('/api', { fetch })('GET /me')).rejects.toBeDefined();
});

it.each([
  [['GET /a/:id', { id: '..' }], /a part of a path/],
  [['GET /a/:id', { id: '' }], /a part of a path/],
  [['GET /a/:id', {}], /id expected a value that text can hold/],
  [['DELETE /a', { parent: null }], /parent expected a value that text can hold/],
  [['DELETE /a', { before: new Date(NaN) }], /before expected a value that text can hold/],
  [['DELETE /a', { ids: new Set([1]) }], /ids expected a value that text can hold/],
  [['DELETE /a', { filter: {} }], /filter expected a value that text can hold/],
  [['PUT /a', { n: NaN }], /n expected a value that JSON can hold/],
  [['PUT /a', { at: [new Date(NaN)] }], /a value that JSON can hold/],
  [['/a'], /a route/],
  [['GET /a', {}, { header: {} }], /a known option/],
])('refuses %j, and sends nothing', async (args, message) => {
  const fetch = jest.fn();
  await expect(createClient('/api', { fetch })(...args)).rejects.toEqual(misuse(message));
  expect(fetch).not.toHaveBeenCalled();
});
