// An API that uses every option of a route.

import { createHash } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { Command, CommandError, failure } from 'cupric';
import { Responder } from 'cupric/http';
import { z } from 'zod';
import { currentUser } from './shop.js';

export class Anonymous extends CommandError.define('studio.anonymous', 'sign in') {}
export class Full extends CommandError.define('studio.full', 'the album is full', {
  schema: z.object({ most: z.int(), shelf: z.string() }),
}) {}

export const happenings = new EventEmitter();
export const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

export function define(contract, work = (input, _context) => input) {
  return new (class Act extends Command.define(contract) {
    async process(...args) {
      return work(...args);
    }
  })();
}

export const signIn = define({ errors: [Anonymous] }, ({ headers }) => {
  const token = headers.get('authorization');
  if (token === 'crash') throw new Error('secret');
  return token ? { user: token } : failure(new Anonymous());
});

const echo = (shape) => define({ input: z.object(shape) });
const described = async (file: File) =>
  `${file.name} ${file.type} ${digest(Buffer.from(await file.arrayBuffer()))}`;

/** Each kind of value that `produces` takes, and each way in which one goes wrong. */
const contents = {
  text: () => 'ä,b\n',
  bytes: () => Buffer.from('--ä,b\n').subarray(2),
  buffer: () => new TextEncoder().encode('ä,b\n').buffer,
  blob: () => new Blob(['ä,b\n']),
  'web stream': () => new Blob(['ä,b\n']).stream(),
  'node stream': () => Readable.from(['ä', Buffer.from(',b\n')]),
  async *generator() {
    yield* ['', 'ä', Buffer.from(',b'), '\n'];
  },
  async *user() {
    for (let count = 0; count < 40; count++) yield `${currentUser.getStore()}`.padEnd(50_000);
  },
  async *empty() {},
  nothing: () => undefined,
  object: () => ({ secret: 1 }),
  response: () => new Response('secret'),
  rows: () => Readable.from([{ secret: 1 }]),
  early: () =>
    new Readable({
      read() {
        this.destroy(new Error('secret'));
      },
    }),
  async *second() {
    yield 'a';
    throw new Error('secret');
  },
  async *late() {
    yield 'a'.repeat(100_000);
    await once(happenings, 'go on');
    throw new Error('secret');
  },
  async *endless() {
    try {
      for (;;) yield 'a'.repeat(65_536);
    } finally {
      happenings.emit('stopped');
    }
  },
  silent() {
    setImmediate(() => happenings.emit('waiting'));
    return new PassThrough().on('close', () => happenings.emit('stopped'));
  },
  stalled() {
    const stream = new PassThrough().on('close', () => happenings.emit('stopped'));
    stream.write('a');
    return stream;
  },
};
const Kind = z.object({ kind: z.enum(Object.keys(contents)) });

export const format = {
  schema: z.object({ errors: z.array(z.string()) }),
  body: ({ detail, title }) => ({ errors: [detail ?? title] }),
};

export const studioFor = (options) =>
  new Responder(options)
    .on(Anonymous, 401)
    .on(Full, 409, { expose: ['most'] })
    .routes(
      {
        'GET /me': define({ output: z.string() }, (_, { user }) => user),
        'GET /heads/:name': {
          command: define({ input: z.object({ name: z.string() }) }, (_, head) => head),
          context: define({}, ({ method, url, params, headers, native }) => ({
            ...{ method, url, params, tag: headers.get('X-Tag') },
            isNative: 'raw' in native || 'req' in native || 'socket' in native,
          })),
        },
        'POST /albums': {
          command: define(
            {
              input: z.object({
                title: z.string(),
                key: z.string().optional(),
                retries: z.int().optional(),
                marks: z.array(z.int()).optional(),
                session: z.string().optional(),
                dryRun: z.boolean().default(false),
              }),
              errors: [Full],
            },
            (input, { user }) =>
              input.title === 'full'
                ? failure(new Full({ most: 3, shelf: 'secret' }))
                : { ...input, user },
          ),
          status: 201,
          from: {
            key: 'header Idempotency-Key',
            retries: 'header X-Retries',
            marks: 'header X-Marks',
            session: 'cookie sid',
            dryRun: 'query',
          },
          headers: {
            Location: ({ title }) => `/albums/${title}`,
            'Set-Cookie': ({ user }) => [`last=${user}`, 'b=1'],
            'Cache-Control': 'no-store',
            'X-Key': ({ key }) => key,
          },
          openApi: {
            operationId: 'addAlbum',
            summary: 'Adds one',
            tags: ['Albums'],
            deprecated: true,
          },
        },
        'DELETE /albums/:album': {
          command: echo({
            album: z.string(),
            ids: z.array(z.int()).optional(),
            force: z.boolean().optional(),
          }),
          from: { ids: 'body' },
        },
        'POST /hooks': {
          command: echo({ payload: z.string(), signature: z.string() }),
          context: null,
          from: { payload: 'raw body', signature: 'header X-Signature' },
        },
        'PUT /blobs': {
          command: define({ input: z.object({ file: z.file() }) }, ({ file }) => described(file)),
          from: { file: 'raw body' },
          bodyLimit: 1000,
        },
        'POST /photos': {
          command: define(
            {
              input: z.object({
                photo: z.file().optional(),
                more: z.array(z.file()).optional(),
                title: z.string().optional(),
                width: z.int().optional(),
                shown: z.boolean().optional(),
                tags: z.array(z.string()).optional(),
                at: z.date().optional(),
                crop: z.object({ top: z.int() }).optional(),
              }),
            },
            async ({ photo, more, at, ...rest }) => ({
              ...rest,
              year: at?.getUTCFullYear(),
              photo: photo && (await described(photo)),
              more: more?.map(({ name }) => name),
            }),
          ),
          accepts: 'form',
          bodyLimit: 2_000_000,
        },
        'PUT /notes': { command: echo({ text: z.string() }), bodyLimit: 50 },
        'GET /exports/:kind': {
          command: define({ input: Kind }, ({ kind }) => contents[kind]()),
          produces: 'text/csv',
          headers: { 'Content-Disposition': 'attachment' },
        },
        'GET /json/:kind': define(
          { input: Kind.extend({ inside: z.boolean().optional() }) },
          ({ kind, inside }) => (inside ? { files: [contents[kind]()] } : contents[kind]()),
        ),
      },
      { context: signIn, openApi: { security: [{ Token: [] }], tags: ['Studio'] } },
    );

export const info = {
  title: 'Studio',
  version: '1',
  servers: [{ url: '/' }],
  securitySchemes: { Token: { type: 'http', scheme: 'bearer' } },
  tags: [{ name: 'Studio' }],
};
