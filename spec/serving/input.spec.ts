// A request means the same on every framework, and nothing that was sent for a field is dropped or reversed.

import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { type } from 'arktype';
import { Responder } from 'cupric/http';
import express from 'express';
import * as v from 'valibot';
import { z } from 'zod';
import { createServer } from 'node:http';
import { listen, servers } from './servers.js';
import { define } from './studio.js';

/** Shows a date as one, since JSON would not tell it from its text. */
const echo = (input) =>
  define({ input }, (given) =>
    JSON.parse(
      JSON.stringify(given, function (key, value) {
        return this[key] instanceof Date
          ? `Date ${value}`
          : typeof value === 'bigint'
            ? `${value}n`
            : value;
      }),
    ),
  );

const Search = z.object({
  ids: z.array(z.int()).optional(),
  tags: z.array(z.string()).optional(),
  filter: z.object({ paid: z.boolean(), sizes: z.array(z.int()).optional() }).optional(),
  lines: z.array(z.object({ n: z.int() })).optional(),
  'page[size]': z.int().optional(),
  since: z.date().optional(),
  limit: z.coerce.number().default(20),
  before: z.coerce.date().optional(),
  big: z.coerce.bigint().optional(),
  all: z.coerce.boolean().optional(),
});
const Person = z.discriminatedUnion('by', [
  z.object({ by: z.literal('id'), value: z.int() }),
  z.object({ by: z.literal('name'), value: z.string() }),
  z.object({ by: z.literal('birth'), value: z.date() }),
]);
const Visit = z.object({
  at: z.date().optional(),
  text: z.union([z.date(), z.string()]).optional(),
  by: z.record(z.string(), z.array(z.date().nullable())).optional(),
  who: Person.optional(),
  get next() {
    return Visit.optional();
  },
});
const bare = v.object({ dryRun: v.optional(v.string()) });

const api = new Responder().routes({
  'GET /search': echo(Search),
  'DELETE /search': echo(Search),
  'GET /people': echo(Person),
  'POST /people/:value': echo(Person),
  'GET /either': echo(
    z.union([z.object({ a: z.int(), v: z.int() }), z.object({ b: z.int(), v: z.string() })]),
  ),
  'POST /visits': echo(Visit),
  'POST /valibot': echo(toStandardJsonSchema(v.object({ at: v.date() }))),
  'POST /arktype': echo(type({ at: 'Date' })),
  'POST /bare': echo(bare),
  'DELETE /bare': echo(bare),
  'DELETE /any': echo(z.record(z.string(), z.string())),
  'DELETE /one/:id': echo(z.object({ id: z.coerce.number().optional() })),
  'GET /:a/b/c': echo(z.object({ a: z.string() })),
  'GET /x/:b/:c': echo(z.object({ b: z.string(), c: z.string() })),
  'PUT /text': echo(z.string()),
});
const at = '2031-03-04T05:06:07.000Z';

describe.each(Object.keys(servers))('%s', (kind) => {
  let server;
  beforeAll(async () => (server = await listen(await servers[kind](api))));
  afterAll(() => server.stop());
  const answer = async (request: string, options?) => {
    const { status, body } = await server.send(...request.split(' '), options);
    return status === 200 ? body : status;
  };

  it.each([
    ['ids[]=1&ids[]=2&ids=3', { ids: [1, 2, 3] }],
    ['ids%5B1%5D=2&ids%5B0%5D=1&ids[30]=3', { ids: [1, 2, 3] }],
    ['ids[]=&tags[]=', { ids: [], tags: [] }],
    ['filter[paid]=false&filter[sizes][]=1', { filter: { paid: false, sizes: [1] } }],
    ['filter.paid=true&ids.0=1&limit.x=1', { filter: { paid: true }, ids: [1] }],
    ['lines[0][n]=1&lines[1][n]=2', { lines: [{ n: 1 }, { n: 2 }] }],
    ['page[size]=5&other[a]=1&other=2', { 'page[size]': 5 }],
    [`since=${at}`, { since: `Date ${at}` }],
    ['limit=&before=&big=%20&all=', {}],
    ['all=0', { all: false }],
    ['all=False', { all: false }],
    ['all=yes&big=9007199254740993', { all: true, big: '9007199254740993n' }],
    [Array(1200).fill('ids=1').join('&'), { ids: Array(1200).fill(1) }],
  ])('reads the query %#', async (query, input) => {
    expect(await answer(`GET /search?${query}`)).toEqual({ limit: 20, ...input });
  });

  it.each([
    ['ids=', 422],
    ['ids[a]=1', 422],
    ['limit=9007199254740993', 422],
    ['since=2031-02-30', 422],
    ['since=2031-03-04T05:06', 422],
    ['all=null', 400],
    ['all=false&all=false', 400],
    ['limit[]=', 400],
    ['filter=1&filter[paid]=true', 400],
    ['filter[__proto__][paid]=true', 400],
    [`filter${'[a]'.repeat(3000)}=1`, 400],
  ])('refuses the query %#', async (query, status) => {
    expect(await answer(`GET /search?${query}`)).toBe(status);
  });

  it('converts text for the branch of a union that the request is meant for', async () => {
    const answers = [
      await answer('GET /people?by=id&value=12'),
      await answer('GET /people?by=name&value=12'),
      await answer('GET /people?by=birth&value=2031-03-04'),
      await answer('POST /people/12', { body: { by: 'id' } }),
    ];
    expect(answers.map(({ value }) => value)).toEqual([
      12,
      '12',
      'Date 2031-03-04T00:00:00.000Z',
      12,
    ]);
    expect([await answer('GET /either?a=1&v=2'), await answer('GET /either?b=1&v=2')]).toEqual([
      { a: 1, v: 2 },
      { b: 1, v: '2' },
    ]);
  });

  it('makes a Date of ISO text wherever the schema asks for one, and nowhere else', async () => {
    const visit = (date) => ({
      at: date,
      text: at,
      by: { a: [date, null] },
      who: { by: 'name', value: at },
      next: { who: { by: 'birth', value: date } },
    });
    expect(await answer('POST /visits', { body: visit(at) })).toEqual(visit(`Date ${at}`));
    for (const path of ['/valibot', '/arktype']) {
      expect(await answer(`POST ${path}`, { body: { at: '2031-03-04T07:06:07+02:00' } })).toEqual({
        at: `Date ${at}`,
      });
      expect(await answer(`POST ${path}`, { body: { at: '12' } })).toBe(422);
    }
  });

  it.each([
    ['DELETE /search', { body: { ids: [4] } }],
    ['DELETE /search', { chunks: ['{"ids":[4]}'], headers: { 'transfer-encoding': 'chunked' } }],
    ['DELETE /search', { body: [4, 5] }],
    ['DELETE /search', { body: '{"ids":[4]}', headers: { 'content-type': 'text/plain' } }],
    [
      'DELETE /search',
      { body: 'ids[]=4', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
    ],
    [
      'DELETE /search',
      { body: '{"ids":[4]}', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
    ],
    ['GET /search', { body: { ids: [4] } }],
    ['DELETE /any', { body: { a: 'b' } }],
    ['DELETE /bare', { body: { dryRun: 'true' } }],
    ['POST /bare?dryRun=true', { body: {} }],
    ['POST /visits?who[by]=id', {}],
  ])('refuses a field in the wrong place: %s %j', async (request, options) => {
    const { status, body } = await server.send(...request.split(' '), options);
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/belongs? in the/)]);
  });

  it('ignores a name that the input lacks, and a field that is also in its place', async () => {
    expect(await answer('DELETE /search?ids=1', { body: { ids: [4], other: 1 } })).toEqual({
      ids: [1],
      limit: 20,
    });
    expect(await answer('GET /search', { body: {} })).toEqual({ limit: 20 });
    expect(await answer('POST /bare?token=1', { body: {} })).toEqual({});
  });

  it('never takes a blank parameter of the path for none', async () => {
    expect(await answer('DELETE /one/%20')).toBe(400);
    expect([400, 404]).toContain(await answer('DELETE /one/'));
  });

  it('prefers a word to a parameter at the first part where two paths differ', async () => {
    expect([await answer('GET /x/b/c'), await answer('GET /%2525%2F/b/c')]).toEqual([
      { b: 'b', c: 'c' },
      { a: '%25/' },
    ]);
  });

  it.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('reads a body that is compressed with %s, up to the limit', async (encoding, compress) => {
    const send = (text) =>
      answer('POST /visits', {
        chunks: [compress(JSON.stringify({ text }))],
        headers: { 'content-encoding': encoding },
      });
    // This version's own parser does not know it.
    if (encoding === 'br' && kind === 'Express 4 with parsers')
      return expect(await send('a')).toBe(415);
    expect([await send('a'), await send('a'.repeat(2_000_000))]).toEqual([{ text: 'a' }, 413]);
  });

  it('refuses an unknown compression', async () => {
    expect(
      await answer('POST /visits', { body: 'abc', headers: { 'content-encoding': 'compress' } }),
    ).toBe(415);
  });
});

it.each([
  ['json({ strict: false })', express.json({ strict: false })],
  ['text()', express.text({ type: '*/*' })],
])("parses a JSON string once under Express's %s", async (_, parser) => {
  const server = await listen(createServer(api.mount(express().use(parser))));
  const answers = [];
  for (const text of ['{"a":1}', '12', 'plain', ''])
    answers.push((await server.send('PUT', '/text', { body: JSON.stringify(text) })).body);
  await server.stop();
  expect(answers).toEqual(['{"a":1}', '12', 'plain', '']);
});
