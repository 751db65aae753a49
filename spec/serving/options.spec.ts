// Each option of a route, on every framework and over real sockets. Each answer is held to the document.

import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { misuse } from '../support/common.js';
import { expectDescribed, expectValidDocument } from './document.js';
import { listen, servers } from './servers.js';
import { digest, format, happenings, info, studioFor } from './studio.js';

const onUnexpected = jest.fn();
const api = studioFor({ onUnexpected });
const formatted = studioFor({ onUnexpected, format });
const binary = Buffer.from([0xef, 0xbb, 0xbf, 0xff, 0, 0x80, 13, 10]);

async function formOf(entries: [string, string | File][]) {
  const form = new FormData();
  for (const [name, value] of entries) form.append(name, value);
  const response = new Response(form);
  const headers = { 'content-type': response.headers.get('content-type') };
  return { body: Buffer.from(await response.arrayBuffer()), headers };
}
const urlEncoded = (body: string) => ({
  body,
  headers: { 'content-type': 'application/x-www-form-urlencoded' },
});

it.each([api, formatted])('has a valid document (%#)', (one) =>
  expectValidDocument(one.openApi(info)),
);

describe.each(Object.keys(servers))('%s', (kind) => {
  function serve(routes) {
    const document = routes.openApi(info);
    const served = {
      async send(method: string, path: string, { headers, ...options } = {}) {
        onUnexpected.mockClear();
        const signedIn = { authorization: 'ann', ...headers };
        const answer = await served.server.send(method, encodeURI(path), {
          ...options,
          headers: signedIn,
        });
        expectDescribed(document, method, path, answer);
        expect(JSON.stringify(answer)).not.toContain('secret');
        expect(onUnexpected).toHaveBeenCalledTimes(answer.status === 500 ? 1 : 0);
        return answer;
      },
    };
    beforeAll(async () => (served.server = await listen(await servers[kind](routes))));
    afterAll(() => served.server.stop());
    return served;
  }
  const studio = serve(api);
  const { send } = studio;
  const bodyOf = async (...args) => (await send(...args)).body;
  const statusOf = async (...args) => (await send(...args)).status;
  const anonymous = { authorization: undefined };

  describe('context', () => {
    it('gives the second argument, also to a command without input', async () => {
      expect(await bodyOf('GET', '/me?user=eve')).toBe('ann');
      expect(await bodyOf('POST', '/albums', { body: { title: 'a', user: 'eve' } })).toMatchObject({
        user: 'ann',
      });
    });

    it('gets the head of the request', async () => {
      expect(
        await bodyOf('GET', '/heads/ä b?x=1', { headers: { ...anonymous, 'x-tag': 't' } }),
      ).toEqual({
        method: 'GET',
        url: '/heads/%C3%A4%20b?x=1',
        params: { name: 'ä b' },
        tag: 't',
        isNative: true,
      });
    });

    it.each([
      ['invalid input', { body: {} }],
      ['malformed JSON', { body: '{' }],
      ['a body that is too large', { body: ' '.repeat(1_100_000) }],
      ['another type', { body: 'a', headers: { 'content-type': 'text/xml' } }],
      ['a type that is none', { body: 'a', headers: { 'content-type': 'none' } }],
    ])('answers with its failure before it answers %s', async (_, { body, headers }) => {
      expect(
        await statusOf('POST', '/albums', { body, headers: { ...anonymous, ...headers } }),
      ).toBe(401);
      expect([400, 413, 415, 422]).toContain(await statusOf('POST', '/albums', { body, headers }));
    });

    it('is a 500 if it throws', async () => {
      expect(await statusOf('GET', '/me', { headers: { authorization: 'crash' } })).toBe(500);
    });
  });

  describe('from', () => {
    it('reads headers, a cookie and the query, with the types of the schema', async () => {
      const headers = {
        'idempotency-key': '12',
        'x-retries': '2',
        'x-marks': '1, 2',
        cookie: 'xsid=no; sid=a%20b=; sid=later',
      };
      expect(
        await bodyOf('POST', '/albums?dryRun=true', {
          body: { title: 'a', key: 'other', dryRun: false },
          headers,
        }),
      ).toEqual({
        title: 'a',
        key: '12',
        retries: 2,
        marks: [1, 2],
        session: 'a b=',
        dryRun: true,
        user: 'ann',
      });
    });

    it.each([
      ['', { key: 'k' }, 'the field key belongs in the header Idempotency-Key'],
      ['?key=k', {}, 'the field key belongs in the header Idempotency-Key'],
      ['', { session: 's' }, 'the field session belongs in the cookie sid'],
      ['', { dryRun: true }, 'the field dryRun belongs in the query'],
    ])('takes a field from nowhere else: %s %j', async (query, body, detail) => {
      expect(
        await bodyOf('POST', `/albums${query}`, { body: { title: 'a', ...body } }),
      ).toMatchObject({ status: 400, detail });
    });

    it('takes the whole body as a field, and the others from the query', async () => {
      expect(await bodyOf('DELETE', '/albums/a?force=true', { body: [4, 5] })).toEqual({
        album: 'a',
        ids: [4, 5],
        force: true,
      });
      expect(await bodyOf('DELETE', '/albums/a', { body: [] })).toEqual({ album: 'a', ids: [] });
      expect(await bodyOf('DELETE', '/albums/a')).toEqual({ album: 'a' });
      expect(await statusOf('DELETE', '/albums/a?ids=4')).toBe(400);
    });

    it.each([
      ['application/json', '\ufeff{ "ä" : 1.0 }\r\n'],
      ['application/x-www-form-urlencoded', 'a=%41+b'],
      ['text/plain', 'ä'],
      ['text/plain', ''],
    ])(
      'gives a raw body of %s exactly, or names the parser that has destroyed it',
      async (type, payload) => {
        const headers = { ...anonymous, 'content-type': type, 'x-signature': 'f00' };
        const { status, body } = await send('POST', '/hooks', { body: payload, headers });
        if (/Express . with parsers/.test(kind) && type !== 'text/plain')
          expect([status, onUnexpected.mock.calls[0][0]]).toEqual([500, misuse(/express\.raw/)]);
        else expect(body).toEqual({ payload, signature: 'f00' });
      },
    );

    it('gives raw bytes as a File, and refuses them as text', async () => {
      const headers = { 'content-type': 'image/png', 'x-signature': 'f00' };
      expect(await bodyOf('PUT', '/blobs', { body: binary, headers })).toBe(
        ` image/png ${digest(binary)}`,
      );
      expect(await statusOf('POST', '/hooks', { body: binary, headers })).toBe(400);
    });
  });

  describe('headers', () => {
    it("are made from the value, beside the application's cookies, and text stays text", async () => {
      const title = 'a\r\nx-injected: yes\r\n\r\n📚';
      const { status, headers } = await send('POST', '/albums', { body: { title } });
      expect([
        status,
        decodeURIComponent(headers.location),
        headers['x-injected'],
        headers['x-key'],
      ]).toEqual([201, `/albums/${title}`, undefined, undefined]);
      expect(headers).toMatchObject({
        'cache-control': 'no-store',
        'set-cookie': ['seen=yes; Path=/', 'last=ann', 'b=1'],
      });
    });

    it('are not sent with a failure', async () => {
      const { status, headers } = await send('POST', '/albums', { body: { title: 'full' } });
      expect([status, headers['cache-control']]).toEqual([409, undefined]);
    });
  });

  describe('a form', () => {
    it('has its files, and its fields in the types of the schema', async () => {
      const form = await formOf([
        ['photo', new File([binary], '../../etc/a.png', { type: 'image/png' })],
        ['more', new File(['b'], 'b.png')],
        ...new URLSearchParams('title=12&width=3&shown=on&tags[]=a&at=2031-03-04&crop[top]=1'),
      ]);
      expect(await bodyOf('POST', '/photos', form)).toEqual({
        photo: `a.png image/png ${digest(binary)}`,
        more: ['b.png'],
        title: '12',
        width: 3,
        shown: true,
        tags: ['a'],
        year: 2031,
        crop: { top: 1 },
      });
    });

    it('lacks what was left empty, unless that is text', async () => {
      const form = await formOf([
        ['photo', new File([], '')],
        ...new URLSearchParams('title=&width=&at='),
      ]);
      expect(await bodyOf('POST', '/photos', form)).toEqual({ title: '' });
    });

    it('is refused if it is JSON under another label, or its text is no UTF-8', async () => {
      const { body, headers } = await formOf([['title', 'caf~']]);
      expect(await statusOf('POST', '/photos', urlEncoded('{"title":"a"}'))).toBe(415);
      expect(
        await statusOf('POST', '/photos', {
          body: body.fill(0xe9, body.indexOf('~'), body.indexOf('~') + 1),
          headers,
        }),
      ).toBe(400);
      expect(await bodyOf('POST', '/photos', await formOf([['title', '\ufffd']]))).toEqual({
        title: '\ufffd',
      });
    });

    it('may be URL-encoded, or JSON', async () => {
      const input = { title: 'ä b', width: 3, tags: ['a', 'b'], crop: { top: 1 } };
      expect(
        await bodyOf(
          'POST',
          '/photos',
          urlEncoded('title=%C3%A4+b&width=3&tags=a&tags=b&crop[top]=1'),
        ),
      ).toEqual(input);
      expect(await bodyOf('POST', '/photos', { body: input })).toEqual(input);
    });

    it('is refused if it is malformed, has a forbidden key or too many fields, or the route takes none', async () => {
      const { body, headers } = await formOf([['title', 'a']]);
      const statuses = [
        await statusOf('POST', '/photos', { body: body.subarray(0, -20), headers }),
        await statusOf('POST', '/photos', await formOf([['crop[__proto__][top]', '1']])),
        await statusOf('POST', '/photos', await formOf(Array(1000).fill(['tags', 'a']))),
        await statusOf('POST', '/photos', await formOf(Array(1001).fill(['tags', 'a']))),
        await statusOf('POST', '/photos', urlEncoded('tags=a&'.repeat(1001))),
        await statusOf('POST', '/photos?width=3', { body, headers }),
        await statusOf('POST', '/albums', { body, headers }),
        await statusOf('POST', '/albums', urlEncoded('title=a')),
      ];
      expect(statuses).toEqual([400, 400, 200, 413, 413, 400, 415, 415]);
    });
  });

  describe('bodyLimit', () => {
    const note = (bytes: number) => JSON.stringify({ text: 'a'.repeat(bytes - 11) });

    it('holds for a stated length, for chunks, and for what is decompressed', async () => {
      const zipped = { body: gzipSync(note(5000)), headers: { 'content-encoding': 'gzip' } };
      const ways = [{ body: note(50) }, { body: note(51) }, { chunks: [...note(51)] }, zipped];
      const statuses = [];
      for (const options of ways) statuses.push(await statusOf('PUT', '/notes', options));
      expect(statuses).toEqual([200, 413, 413, 413]);
    });

    it("may be above the framework's, unless a parser has read the body", async () => {
      const upload = (bytes) => formOf([['photo', new File([Buffer.alloc(bytes)], 'a')]]);
      expect(await statusOf('POST', '/photos', await upload(1_900_000))).toBe(
        /raw bodies/.test(kind) ? 413 : 200,
      );
      expect(await statusOf('POST', '/photos', await upload(2_000_000))).toBe(413);
    });
  });

  describe('produces', () => {
    const get = (name: string, init?) => (
      onUnexpected.mockClear(),
      fetch(`${studio.server.url}/exports/${name}`, {
        headers: { authorization: 'ann', 'x-user': 'ann' },
        ...init,
      })
    );

    it.each(['text', 'bytes', 'buffer', 'blob', 'web stream', 'node stream', 'generator'])(
      'sends %s',
      async (name) => {
        expect(await send('GET', `/exports/${name}`)).toMatchObject({
          status: 200,
          body: 'ä,b\n',
          headers: {
            'content-type': 'text/csv',
            'content-disposition': 'attachment',
            'x-request-id': '7',
          },
        });
      },
    );

    it('sends an empty stream, and no value as 204', async () => {
      expect([
        await statusOf('GET', '/exports/empty'),
        await statusOf('GET', '/exports/nothing'),
      ]).toEqual([200, 204]);
    });

    it('runs a generator in the async context of its request', async () => {
      expect((await (await get('user')).text()).trim().split(/ +/)).toEqual(Array(40).fill('ann'));
    });

    it.each(['object', 'response', 'rows', 'early'])(
      'is a 500 with none of its headers for %s',
      async (name) => {
        const { status, headers } = await send('GET', `/exports/${name}`);
        expect([status, headers['content-disposition']]).toEqual([500, undefined]);
      },
    );

    it.each(['second', 'late'])(
      'cuts the connection at an exception after the first chunk (%s)',
      async (name) => {
        // Hono's server prints the error of a stream.
        const print = jest.spyOn(console, 'error').mockImplementation(() => {});
        let text = '';
        async function read() {
          for await (const chunk of (await get(name)).body)
            if ((text += Buffer.from(chunk)).length === 100_000) happenings.emit('go on');
        }
        await expect(read()).rejects.toHaveProperty('name', 'TypeError');
        print.mockRestore();
        expect([text.replaceAll('a', ''), onUnexpected.mock.calls]).toEqual([
          '',
          [[new Error('secret')]],
        ]);
      },
    );

    it.each(['endless', 'stalled', 'silent'])(
      'stops a stream that is %s when the client leaves',
      async (name) => {
        const [client, stopped] = [new AbortController(), once(happenings, 'stopped')];
        const answered = get(name, { signal: client.signal });
        await (name === 'silent'
          ? (answered.catch(() => {}), once(happenings, 'waiting'))
          : answered);
        client.abort();
        await stopped;
        await studio.server.send('GET', '/me');
        expect(onUnexpected).not.toHaveBeenCalled();
      },
    );

    it('answers HEAD without reading on', async () => {
      const stopped = once(happenings, 'stopped');
      const { status, headers } = await get('endless', { method: 'HEAD' });
      await stopped;
      expect([status, headers.get('content-type')]).toEqual([200, 'text/csv']);
    });

    it.each(['blob', 'web stream', 'node stream', 'generator', 'response'])(
      'is named as the fix for a %s that JSON would lose',
      async (name) => {
        for (const inside of [false, true]) {
          expect(await statusOf('GET', `/json/${name}?inside=${inside}`)).toBe(500);
          expect(onUnexpected).toHaveBeenCalledWith(misuse(/produces/));
        }
      },
    );
  });

  describe('format', () => {
    const own = serve(formatted);

    it.each([
      ['a listed error', { body: { title: 'full' } }, 409, 'the album is full'],
      ["a context's error", { headers: anonymous }, 401, 'sign in'],
      ['a bad request', { body: '{' }, 400, 'the body is not valid JSON'],
      ['an exception', { headers: { authorization: 'crash' } }, 500, 'Internal Server Error'],
    ])(
      'is the body of %s, unless a problem is asked for by name',
      async (_, options, status, message) => {
        const ask = (accept) =>
          own.send('POST', '/albums', { ...options, headers: { ...options.headers, accept } });
        for (const accept of [undefined, '*/*', 'application/problem+json;q=0']) {
          const headers = { 'content-type': 'application/json', vary: 'Accept' };
          expect(await ask(accept)).toMatchObject({ status, headers, body: { errors: [message] } });
        }
        expect((await ask('text/html, Application/Problem+JSON; q=0.5')).body).toMatchObject({
          status,
          type: 'about:blank',
        });
      },
    );
  });
});
