// What `mount` promises, on every framework and over real sockets. Each answer is held to the document.

import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { expectDescribed, expectValidDocument } from './document.js';
import { listen, servers } from './servers.js';
import { events, responderFor, routesFor } from './shop.js';

const onUnexpected = jest.fn();
const api = routesFor(responderFor(onUnexpected));
const document = api.openApi({ title: 'Shop', version: '1' });

const lines = [{ sku: 'tea', count: 2 }];
const order = JSON.stringify({ lines, note: 'Zoë' });
const nested = (depth: number) => `{"note":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
const MEGABYTE = 1024 * 1024;

it('has a valid document', () => expectValidDocument(document));

describe.each(Object.keys(servers))('%s', (kind) => {
  let server;
  beforeAll(async () => (server = await listen(await servers[kind](api))));
  afterAll(() => server.stop());
  beforeEach(() => onUnexpected.mockClear());

  async function send(method: string, path: string, options?) {
    const answer = await server.send(method, path, options);
    expectDescribed(document, method, path, answer);
    expect(JSON.stringify(answer)).not.toContain('secret');
    expect(onUnexpected).toHaveBeenCalledTimes(answer.status === 500 ? 1 : 0);
    return answer;
  }
  const bodyOf = async (...args) => (await send(...args)).body;

  describe('a success', () => {
    it("has the route's status, and only what the output lets through", async () => {
      expect(await send('POST', '/orders', { body: order })).toMatchObject({
        status: 201,
        body: { id: 1, lines, note: 'Zoë', placedAt: '1970-01-01T00:00:00.000Z' },
      });
    });

    it('is 204 without a value', async () => {
      expect(await send('DELETE', '/orders/1')).toMatchObject({ status: 204, body: undefined });
    });

    it('takes an array as the body', async () => {
      expect(await bodyOf('POST', '/lookups', { body: [1, 2] })).toEqual([{ id: 1 }, { id: 2 }]);
    });

    it('comes from a literal path before one with a parameter, in the context of its request', async () => {
      const users = ['ann', 'bob', 'cat', 'dan'];
      const ask = (method, body) =>
        Promise.all(
          users.map((user) => bodyOf(method, '/orders/me', { body, headers: { 'x-user': user } })),
        );
      expect([await ask('GET'), await ask('PUT', { a: 'a'.repeat(200_000) })]).toEqual([
        users,
        users,
      ]);
    });

    it('answers HEAD as GET, with no body', async () => {
      expect(await server.send('HEAD', '/orders/1')).toMatchObject({
        status: 200,
        body: undefined,
      });
    });
  });

  describe('the input', () => {
    it('has the path over the body and over the query', async () => {
      const body = { orderId: 9, note: 'n' };
      expect(await bodyOf('PATCH', '/orders/7', { body })).toEqual({ orderId: 7, note: 'n' });
      expect(await bodyOf('GET', '/orders/7?orderId=9')).toEqual({ id: 7 });
    });

    it('has no query beside a body, and is refused if a field is only there', async () => {
      const ask = (query, body) => bodyOf('PATCH', `/orders/7?${query}`, { body });
      expect(await ask('note=n&other=1', { note: 'm' })).toEqual({ orderId: 7, note: 'm' });
      expect(await ask('note=n', {})).toMatchObject({
        status: 400,
        detail: 'the field note belongs in the body',
      });
    });

    it.each([
      ['', { page: 1 }],
      ['page=2&paid=false&text=12', { page: 2, paid: false, text: '12' }],
      ['ids=1&tags=true', { ids: [1], tags: ['true'] }],
      ['ids=1&ids=-2&tags=a,b&tags=', { ids: [1, -2], tags: ['a,b', ''] }],
      ['limit=all', { limit: 'all' }],
      ['limit=2.5e1', { limit: 25 }],
      ['text=Zo%C3%AB+%26%25&unknown=1', { text: 'Zoë &%' }],
      [Array(50).fill('ids=3').join('&'), { ids: Array(50).fill(3) }],
    ])('has the types of the schema for ?%s', async (query, input) => {
      expect(await bodyOf('GET', `/orders?${query}`)).toEqual({ page: 1, ...input });
    });

    it.each([
      'page=',
      'page=0x10',
      'page=%201',
      'page=1&page=2',
      'paid=yes',
      'limit=9007199254740993',
      'limit=1e999',
    ])('is refused by the schema for ?%s', async (query) => {
      expect(await bodyOf('GET', `/orders?${query}`)).toMatchObject({
        status: 422,
        title: 'Unprocessable Content',
        data: { issues: [{ path: [query.split('=')[0]] }] },
      });
    });

    it.each([
      [
        'a charset',
        { body: order, headers: { 'content-type': 'Application/JSON; charset="UTF-8"' } },
      ],
      [
        'a +json type',
        { body: order, headers: { 'content-type': 'application/merge-patch+json' } },
      ],
      ['a byte-order mark', { body: `\ufeff${order}` }],
      [
        'one byte in each chunk',
        { chunks: [...Buffer.from(order + ' '.repeat(3000))].map((byte) => Buffer.of(byte)) },
      ],
      ['as many bytes as are allowed', { body: order.padEnd(MEGABYTE - 1) }],
    ])('may have %s', async (_, options) => {
      expect(await bodyOf('POST', '/orders', options)).toMatchObject({ lines, note: 'Zoë' });
    });

    it.each([
      ['no type', {}],
      ['the JSON type', { body: '' }],
      ['another type', { body: '', headers: { 'content-type': 'text/plain' } }],
      ['no length', { chunks: [], headers: { 'transfer-encoding': 'chunked' } }],
    ])('is {} for an empty body with %s', async (_, options) => {
      expect(await bodyOf('PATCH', '/orders/7', options)).toEqual({ orderId: 7 });
    });

    it('may be nested 64 deep', async () => {
      expect((await send('PATCH', '/orders/7', { body: nested(64) })).status).toBe(200);
    });
  });

  describe('a bad request', () => {
    const malformed = [400, 'cupric.malformed_request'];
    const tooLarge = [413, 'cupric.body_too_large'];
    const unsupported = [415, 'cupric.unsupported_media_type'];
    const typed = (type) => ({ body: 'note=secret', headers: { 'content-type': type } });

    it.each([
      ['malformed JSON', { body: '{"secret":' }, malformed],
      ['a body that is no object beside a parameter', { body: '["secret"]' }, malformed],
      ['null beside a parameter', { body: 'null' }, malformed],
      ['65 levels', { body: nested(65) }, malformed],
      ['400,000 levels', { body: nested(400_000) }, malformed],
      ['__proto__', { body: '{"__proto__":{"secret":1}}' }, malformed],
      ['an escaped __proto__ inside', { body: '{"note":[{"\\u005f_proto__":1}]}' }, malformed],
      ['constructor.prototype', { body: '{"constructor":{"prototype":{}}}' }, malformed],
      [
        'a broken gzip',
        { body: gzipSync(order).subarray(0, 20), headers: { 'content-encoding': 'gzip' } },
        malformed,
      ],
      ['a stated length over the limit', { body: order.padEnd(MEGABYTE) }, tooLarge],
      ['chunks over the limit', { chunks: [order.padEnd(MEGABYTE - 1), ' '] }, tooLarge],
      ['text', typed('text/plain'), unsupported],
      ['a form', typed('application/x-www-form-urlencoded'), unsupported],
      ['XML', typed('application/xml'), unsupported],
      ['a type that only starts as JSON', typed('application/jsonp'), unsupported],
      ['a type that is none', typed('secret'), unsupported],
      ['an unknown charset', typed('application/json; charset=secret'), unsupported],
      ['no type', typed(undefined), unsupported],
    ])('gets a problem for %s', async (_, options, [status, code]) => {
      expect(await bodyOf('PATCH', '/orders/7', options)).toMatchObject({ status, code });
      expect({}).not.toHaveProperty('secret');
    });

    it.each([
      ['GET', '/orders/secret%E0%A4%A'],
      ['PATCH', '/orders/%'],
      ['GET', '/orders?text=secret%ff'],
      ['GET', '/orders?__proto__=secret'],
      ['GET', '/orders?%5f_proto__=secret'],
    ])('gets a problem for %s %s', async (method, path) => {
      expect(await bodyOf(method, path)).toMatchObject({ status: 400, code: malformed[1] });
    });
  });

  describe('a failure', () => {
    it('is a problem with the exposed fields', async () => {
      expect(await bodyOf('GET', '/orders/100')).toEqual({
        type: 'about:blank',
        title: 'Not Found',
        status: 404,
        detail: 'there is no such order',
        code: 'order.not_found',
        data: { orderId: 100 },
      });
    });

    it('of a family has the status of its member', async () => {
      const at = '1970-01-01T00:00:00.000Z';
      expect(await bodyOf('DELETE', '/orders/2')).toMatchObject({ status: 409, data: { at } });
      expect(await bodyOf('DELETE', '/orders/3')).toMatchObject({ status: 404 });
    });

    it('of a list shows each item', async () => {
      const { data } = await bodyOf('POST', '/lookups', { body: [1, 100] });
      expect(data.errors).toEqual([null, expect.objectContaining({ data: { orderId: 100 } })]);
    });

    it('has its headers, in which text stays text', async () => {
      const note = 'busy\r\nx-injected: yes\r\n\r\n📚';
      const { status, headers } = await send('POST', '/orders', { body: { lines, note } });
      expect([status, headers['retry-after'], headers['x-injected']]).toEqual([
        429,
        '5',
        undefined,
      ]);
      expect(decodeURIComponent(headers['x-reason'])).toBe(note);
    });

    it("adds its cookie to the application's", async () => {
      expect((await send('GET', '/orders/me')).headers).toMatchObject({
        'www-authenticate': 'Bearer',
        'set-cookie': ['seen=yes; Path=/', 'token='],
      });
    });
  });

  it('reports an exception, and reveals nothing of it', async () => {
    expect(await bodyOf('POST', '/orders', { body: { lines, note: 'crash' } })).toEqual({
      type: 'about:blank',
      title: 'Internal Server Error',
      status: 500,
      code: 'cupric.internal_error',
    });
    expect(onUnexpected).toHaveBeenCalledWith(new Error('secret'));
  });

  it.each(
    [
      ['GET', '/orders/1'],
      ['DELETE', '/orders/1'],
      ['GET', '/orders/100'],
      ['POST', '/orders', { body: '{' }],
      ['POST', '/orders', { body: { lines, note: 'crash' } }],
    ].map(([method, path, options]) => ({ method, path, options })),
  )(
    "keeps the application's header and cookie for $method $path",
    async ({ method, path, options }) => {
      const { headers } = await send(method, path, options);
      expect(headers).toMatchObject({ 'x-request-id': '7', 'set-cookie': ['seen=yes; Path=/'] });
    },
  );

  it("leaves the errors of other middleware to the application's handler", async () => {
    const options = { body: '', headers: { 'x-user': 'banned' } };
    expect(await server.send('POST', '/orders', options)).toMatchObject({
      status: 403,
      body: 'banned',
    });
  });

  it.each([
    ['POST', 'released'],
    ['PUT', 'charged'],
  ])('after the client of %s /holds has left, the stock is %s', async (method, ending) => {
    const client = new AbortController();
    const [held, ended] = [once(events, 'held'), once(events, 'ended')];
    const sent = server.send(method, '/holds', { signal: client.signal });
    await held;
    client.abort();
    await expect(sent).rejects.toHaveProperty('name', 'AbortError');
    // By its answer to a later request, the server has seen the first one close.
    await send('GET', '/orders/1');
    if (method === 'PUT') events.emit('go on');
    expect(await ended).toEqual([ending]);
    await send('GET', '/orders/1');
  });

  it('cancels nothing for a client that stays', async () => {
    const [held, ended] = [once(events, 'held'), once(events, 'ended')];
    const sent = send('POST', '/holds', { body: {} });
    await held;
    await send('GET', '/orders/1');
    events.emit('go on');
    expect([(await sent).status, await ended]).toEqual([204, ['charged']]);
  });
});
