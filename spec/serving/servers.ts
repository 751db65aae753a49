// Each framework as an application would set it up, and a client that sends exactly what it is given.

import { once } from 'node:events';
import { createServer, request, type Server } from 'node:http';
import { createAdaptorServer } from '@hono/node-server';
import express5 from 'express';
import express4 from 'express-4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { setCookie } from 'hono/cookie';
import { currentUser } from './shop.js';

// Each server keeps a header and a cookie, puts the header x-user in the context, and turns away the user
// "banned" through its own handler of errors.

const onExpress = (express, parsers) => (api) => {
  const app = express().use((req, res, next) => {
    res.set('x-request-id', '7').cookie('seen', 'yes');
    if (req.get('x-user') === 'banned') next(new Error('banned'));
    else currentUser.run(req.get('x-user'), next);
  });
  for (const parser of parsers(express)) app.use(parser);
  api.mount(app).use((error, _req, res, _next) => res.status(403).send(error.message));
  return createServer(app);
};

const onFastify = (prepare) => async (api) => {
  const app = Fastify()
    .addHook('onRequest', (request, reply, done) => {
      reply.header('x-request-id', '7').header('set-cookie', 'seen=yes; Path=/');
      if (request.headers['x-user'] === 'banned') done(new Error('banned'));
      else currentUser.run(request.headers['x-user'], done);
    })
    .addHook('onSend', () => new Promise((resolve) => setImmediate(resolve)))
    .setErrorHandler((error, _request, reply) => reply.code(403).send(error.message));
  prepare(app);
  await api.mount(app).ready();
  return app.server;
};

const onHono = (before) => (api) => {
  const app = new Hono().onError((error, c) => c.text(error.message, 403));
  app.use(async (c, next) => {
    c.header('x-request-id', '7');
    setCookie(c, 'seen', 'yes');
    if (c.req.header('x-user') === 'banned') throw new Error('banned');
    await before(c);
    await currentUser.run(c.req.header('x-user'), next);
  });
  return createAdaptorServer({ fetch: api.mount(app).fetch, overrideGlobalObjects: false });
};

const none = () => [];
const parsers = (express) => [
  express.json({ limit: '1mb' }),
  express.urlencoded({ extended: false }),
];
const raw = (express) => [express.raw({ type: '*/*', limit: '1mb' })];

export const servers: Record<string, (api) => Server | Promise<Server>> = {
  'Express 4': onExpress(express4, none),
  'Express 4 with parsers': onExpress(express4, parsers),
  'Express 5': onExpress(express5, none),
  'Express 5 with parsers': onExpress(express5, parsers),
  'Express 5 with raw bodies': onExpress(express5, raw),
  Fastify: onFastify(none),
  'Fastify with a parser of forms': onFastify((app) =>
    app.addContentTypeParser(
      'application/x-www-form-urlencoded',
      { parseAs: 'string' },
      async (_, text) => Object.fromEntries(new URLSearchParams(text)),
    ),
  ),
  Hono: onHono(none),
  'Hono after middleware that reads a small body': onHono(
    (c) => Number(c.req.header('content-length')) < 1000 && c.req.arrayBuffer(),
  ),
};

export async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    url: `http://127.0.0.1:${port}`,
    stop: () => once((server.close().closeAllConnections(), server), 'close'),

    /** An object is sent as JSON, and `chunks` without a length. */
    async send(method: string, path: string, { body, chunks, headers, signal } = {}) {
      const isText = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
      const type = (body !== undefined || chunks) && { 'content-type': 'application/json' };
      const content = isText ? body : JSON.stringify(body);
      // Node states no length for the body of a GET or a DELETE.
      const length = content && { 'content-length': Buffer.byteLength(content) };
      const given = Object.entries({ ...type, ...length, ...headers }).filter(
        ([, value]) => value !== undefined,
      );
      const options = {
        host: '127.0.0.1',
        port,
        method,
        path,
        signal,
        headers: Object.fromEntries(given),
      };
      // A server may refuse a large body and close the connection while it is being sent.
      const sent = request(options).on('error', () => {});
      const answered = once(sent, 'response');
      for (const chunk of chunks ?? []) sent.write(chunk);
      sent.end(content);
      const [response] = await answered;
      const text = Buffer.concat(await response.toArray()).toString();
      const isJson = /json/.test(response.headers['content-type']) && text !== '';
      const parsed = isJson ? JSON.parse(text) : text || undefined;
      return { status: response.statusCode, headers: response.headers, body: parsed };
    },
  };
}
