import 'reflect-metadata';
import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { Controller, Get, Module, Param, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Command, CommandError, failure, InvalidParameters, success } from 'cupric';
import { Responder } from 'cupric/http';
import { Matcher, Result } from 'cupric/result';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { z } from 'zod';

class HasFines extends CommandError.define(
  'library.has_fines',
  (data: { name: string; cents: number }) => `${data.name} owes ${data.cents} cents`,
) {}

class Crash extends Command {
  catchExceptions = true;

  process() {
    throw new Error('secret');
  }
}

class Renew extends Command {
  inputSchema = z.object({ id: z.number('is no number') });

  process() {}
}

const name = 'Zoë 📚 <b>"\r\nx-injected: yes\r\n\r\n';
const results = {
  value: success({ name, due: new Date(0) }),
  created: success([1]),
  empty: success(),
  listed: failure(new HasFines({ name, cents: 250 }, { cause: 'secret' })),
  invalid: new Renew().call({ id: 'seven' }),
  unlisted: failure(new CommandError({ message: 'secret', data: { key: 'secret' } })),
  uncaught: new Crash().call(),
  bigint: success({ id: 1n }),
};

const onUnexpected = jest.fn();
const responder = new Responder({ onUnexpected }).on(HasFines, 402, { expose: ['cents'] });

/** A command that holds a copy, and then waits until it is cancelled. */
class Hold extends Command {
  async process(log: string[], onHeld: () => void) {
    await this.step(() => log.push('held'), { undo: () => void log.push('released') });
    const aborted = once(this.signal, 'abort');
    onHeld();
    await aborted;
    await this.step(() => log.push('charged'));
  }
}

let hold: (signal: AbortSignal) => Promise<Result>;
let lastSignal: AbortSignal;

/** What every server's route does: it gives the arguments for the responder. */
async function answer(route: string, signal: AbortSignal) {
  lastSignal = signal;
  const result = route === 'hold' ? await hold(signal) : results[route];
  return [result, { status: route === 'created' ? 201 : undefined }] as const;
}

function disconnected(res: ServerResponse) {
  const controller = new AbortController();
  const abort = () => void (res.writableEnded || controller.abort());
  if (res.destroyed) abort();
  else res.once('close', abort);
  return controller.signal;
}

async function handle(route: string, res: ServerResponse) {
  responder.send(res, ...(await answer(route, disconnected(res))));
}

const servers: Record<string, () => Server | Promise<Server>> = {
  'node:http': () => createServer((req, res) => handle(req.url.slice(1), res)),

  Express: () =>
    createServer(
      express()
        .disable('x-powered-by')
        .get('/:route', (req, res) => handle(req.params.route, res)),
    ),

  async Fastify() {
    const app = Fastify()
      // A hook that takes time would make Fastify send twice if the handler did not return the reply.
      .addHook('onSend', () => new Promise((resolve) => setImmediate(resolve)))
      .get('/:route', async ({ params }, reply) =>
        responder.send(reply, ...(await answer(params.route, disconnected(reply.raw)))),
      );
    await app.ready();
    return app.server;
  },

  Hono() {
    const app = new Hono().get('/:route', async ({ req }) =>
      responder.toResponse(...(await answer(req.param('route'), req.raw.signal))),
    );
    return createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false });
  },

  async Nest() {
    // The decorators are applied by hand, as the specs are compiled without Nest's kind of them.
    class Routes {
      async get(route: string, res: ServerResponse) {
        await handle(route, res);
      }
    }
    class App {}
    const { prototype } = Routes;
    Param('route')(prototype, 'get', 0);
    Res()(prototype, 'get', 1);
    Get(':route')(prototype, 'get', Object.getOwnPropertyDescriptor(prototype, 'get'));
    Controller()(Routes);
    Module({ controllers: [Routes] })(App);
    const app = await NestFactory.create(App, { logger: false });
    app.getHttpAdapter().getInstance().disable('x-powered-by');
    return (await app.init()).getHttpServer();
  },
};

const PROBLEM = 'application/problem+json';
const BARE = '{"type":"about:blank","title":"Internal Server Error","status":500}';
const expected = [
  ['value', 200, 'application/json', JSON.stringify({ name, due: '1970-01-01T00:00:00.000Z' })],
  ['created', 201, 'application/json', '[1]'],
  ['empty', 204, undefined, ''],
  [
    'listed',
    402,
    PROBLEM,
    JSON.stringify({
      type: 'about:blank',
      title: 'Payment Required',
      status: 402,
      detail: `${name} owes 250 cents`,
      code: 'library.has_fines',
      data: { cents: 250 },
    }),
  ],
  ['unlisted', 500, PROBLEM, BARE],
  ['uncaught', 500, PROBLEM, BARE],
  ['bigint', 500, PROBLEM, BARE],
] as const;

describe.each(Object.keys(servers))('%s', (kind) => {
  let server: Server;
  const get = (route: string, init?: RequestInit) =>
    fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${route}`, init);

  beforeAll(async () => {
    server = await servers[kind]();
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  afterAll(async () => {
    server.close().closeAllConnections();
    await once(server, 'close');
  });
  beforeEach(() => onUnexpected.mockClear());

  it.each(expected)('answers %s with %i', async (route, status, type, body) => {
    const response = await get(route);
    const headers = Object.fromEntries(response.headers);
    for (const name of ['date', 'connection', 'keep-alive']) delete headers[name];
    expect({ status: response.status, headers, body: await response.text() }).toEqual({
      status,
      headers: type ? { 'content-type': type, 'content-length': `${Buffer.byteLength(body)}` } : {},
      body,
    });
    expect(onUnexpected).toHaveBeenCalledTimes(status === 500 ? 1 : 0);
    expect(lastSignal.aborted).toBe(false);
  });

  it('cancels the command when the client disconnects, and runs its undos', async () => {
    const client = new AbortController();
    const log: string[] = [];
    const ended = new Promise((resolve) => {
      hold = (signal) =>
        new Hold()
          .withSignal(signal)
          .call(log, () => client.abort())
          .catch((reason) => success(resolve(reason === signal.reason)));
    });
    await expect(get('hold', { signal: client.signal })).rejects.toHaveProperty(
      'name',
      'AbortError',
    );
    expect(await ended).toBe(true);
    expect(log).toEqual(['held', 'released']);
  });

  it('lets a client revive each answer with cupric/result', async () => {
    async function revive(response: Response) {
      if (response.ok) return success(response.status === 204 ? undefined : await response.json());
      const { code = 'cupric.error', title = '', detail = title, data } = await response.json();
      const error = { type: code, message: detail, data };
      return Result.fromJSON({ status: 'failure', error }, { errors: [HasFines] });
    }
    const matcher = new Matcher()
      .match('success', ({ value }) => value)
      .match('failure', { error: HasFines }, ({ error }) => error.data)
      .match('failure', { error: InvalidParameters }, ({ error }) => error.data.issues)
      .match('failure', ({ error }) => error.message);

    const routes = ['created', 'empty', 'listed', 'invalid', 'uncaught'];
    const seen = routes.map(async (route) => matcher.call(await revive(await get(route))));
    expect(await Promise.all(seen)).toEqual([
      [1],
      undefined,
      { cents: 250 },
      [{ path: ['id'], message: 'is no number' }],
      'Internal Server Error',
    ]);
  });
});
