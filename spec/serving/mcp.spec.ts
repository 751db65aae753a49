// The official clients, against both generations of the server.

import { once } from 'node:events';
import * as client2 from '@modelcontextprotocol/client';
import * as client1 from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import * as server1 from '@modelcontextprotocol/sdk/server/mcp.js';
import * as server2 from '@modelcontextprotocol/server';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { Command, failure, Timeout } from 'cupric';
import { Responder } from 'cupric/http';
import { registerTools } from 'cupric/mcp';
import * as v from 'valibot';
import { z } from 'zod';
import { misuse } from '../support/common.js';
import {
  Annotate,
  CancelOrder,
  currentUser,
  events,
  FindOrder,
  FindOrders,
  Hold,
  PlaceOrder,
  responderFor,
  SignedOut,
  WhoAmI,
} from './shop.js';
import { define } from './studio.js';

const onUnexpected = jest.fn();
const responder = responderFor(onUnexpected);
const info = { name: 'shop', version: '1' };
const lines = [{ sku: 'tea', count: 2 }];

const parse = jest.fn((text) => text.length);
class Measure extends Command.define({
  input: toStandardJsonSchema(v.object({ text: v.pipe(v.string(), v.transform(parse)) })),
  output: z.tuple([z.int(), z.string()]).optional(),
}) {
  process({ text }) {
    return text > 0 ? [text, 'letters'] : undefined;
  }
}

const quote = { price: 19.99, page: 'a://b/Köln', code: 'ABC', phone: '555-1234', icon: '📚' };
class Quote extends Command.define({
  output: z.object({
    price: z.number().multipleOf(0.01),
    page: z.url(),
    code: z.string().regex(/^[a-z]+$/i),
    phone: z.string().regex(new RegExp('^\\d{3}\\-\\d{4}$')),
    icon: z.string().min(1),
    extra: z.unknown(),
  }),
}) {
  process() {
    return { ...quote, extra: undefined };
  }
}

const tools = {
  quote: new Quote(),
  place_order: new PlaceOrder(),
  find_order: new FindOrder().wrap(new Timeout(60_000)),
  cancel_order: new CancelOrder(),
  annotate: new Annotate(),
  who_am_i: new WhoAmI(),
  hold: new Hold(),
  measure: new Measure(),
  count: Command.from(() => 3),
};

describe.each([
  ['1', '1', client1, server1],
  ['1', '2', client1, server2],
  ['2', '1', client2, server1],
  ['2', '2', client2, server2],
])('client %s with server %s', (clientVersion, _, { Client }, { McpServer }) => {
  const client = new Client(info);
  let listed;

  beforeAll(async () => {
    const server = new McpServer(info);
    registerTools(server, tools, responder);
    const [near, far] = InMemoryTransport.createLinkedPair();
    await Promise.all([server.connect(far), client.connect(near)]);
    // From now on the client checks each answer against its tool's output schema.
    listed = Object.fromEntries((await client.listTools()).tools.map((tool) => [tool.name, tool]));
  });
  afterAll(() => client.close());
  beforeEach(() => jest.clearAllMocks());

  async function call(name: string, input?, options?) {
    const rest = clientVersion === '1' ? [undefined, options] : [options];
    const answer = await client.callTool({ name, arguments: input }, ...rest);
    expect(JSON.stringify(answer)).not.toContain('secret');
    return answer;
  }
  async function problemOf(...args) {
    const { isError, content, structuredContent } = await call(...args);
    expect([isError, structuredContent, content.length]).toEqual([true, undefined, 1]);
    return JSON.parse(content[0].text);
  }

  it('lists each tool with its description and schemas', () => {
    expect(Object.keys(listed)).toEqual(Object.keys(tools));
    expect(listed.place_order).toMatchObject({
      description: 'Places an order.',
      inputSchema: {
        type: 'object',
        required: ['lines'],
        properties: { lines: { items: { required: ['sku', 'count'] } } },
      },
      outputSchema: {
        additionalProperties: false,
        properties: { placedAt: { type: 'string', format: 'date-time' } },
      },
    });
    expect(listed.measure.inputSchema.properties).toEqual({ text: { type: 'string' } });
    expect([listed.cancel_order.outputSchema, listed.count.outputSchema]).toEqual([
      undefined,
      undefined,
    ]);
  });

  it('gives a success as structured content and as text', async () => {
    const value = { id: 1, lines, note: '', placedAt: '1970-01-01T00:00:00.000Z' };
    const { structuredContent, content } = await call('place_order', { lines });
    expect([structuredContent, JSON.parse(content[0].text)]).toEqual([value, value]);
  });

  it('puts a value that is no object under result, and parses the input once', async () => {
    expect((await call('measure', { text: 'abc' })).structuredContent).toEqual({
      result: [3, 'letters'],
    });
    expect(parse).toHaveBeenCalledTimes(1);
    expect((await call('measure', { text: '' })).structuredContent).toEqual({});
    expect((await currentUser.run('ann', () => call('who_am_i'))).structuredContent).toEqual({
      result: 'ann',
    });
  });

  it("gives a value that the client's validator would read more strictly than its schema", async () => {
    expect((await call('quote')).structuredContent).toEqual(quote);
  });

  it('gives text alone, or nothing, where there is no output', async () => {
    expect(await call('count')).toEqual({ content: [{ type: 'text', text: '3' }] });
    expect(await call('cancel_order', { orderId: 1 })).toEqual({ content: [] });
  });

  it('gives a failure as the masked problem', async () => {
    expect(await problemOf('find_order', { orderId: 100 })).toMatchObject({
      code: 'order.not_found',
      data: { orderId: 100 },
    });
    expect(await problemOf('find_order', { orderId: '1' })).toMatchObject({
      code: 'cupric.invalid_parameters',
      data: { issues: [{ path: ['orderId'] }] },
    });
    expect(onUnexpected).not.toHaveBeenCalled();
  });

  it('reports an exception, and reveals nothing of it', async () => {
    expect(await problemOf('place_order', { lines, note: 'crash' })).toMatchObject({
      code: 'cupric.internal_error',
    });
    expect(onUnexpected.mock.calls).toEqual([[new Error('secret')]]);
  });

  it.each([[`${'['.repeat(100)}${']'.repeat(100)}`], ['{"__proto__":{}}']])(
    'refuses the note %#',
    async (note) => {
      const input = { orderId: 1, note: JSON.parse(note) };
      expect(await problemOf('annotate', input)).toMatchObject({
        code: 'cupric.malformed_request',
      });
    },
  );

  it('gives a tool the value of a context that has read authInfo, its title, and its fields at the top', async () => {
    const context = define(
      { errors: [SignedOut] },
      (authInfo) => authInfo?.clientId ?? failure(new SignedOut()),
    );
    const input = z.discriminatedUnion('mode', [
      z.object({ mode: z.literal('draft'), text: z.string() }),
      z.object({ mode: z.literal('send'), at: z.date() }),
    ]);
    const command = define({ input }, ({ at }, user) => [at.getTime(), user]);
    const [server, own] = [new McpServer(info), new Client(info)];
    registerTools(
      server,
      { letter: { command, title: 'Letter', annotations: { readOnlyHint: true } } },
      responder,
      { context },
    );
    const [near, far] = InMemoryTransport.createLinkedPair();
    await Promise.all([server.connect(far), own.connect(near)]);
    const ask = async () =>
      JSON.parse(
        (await own.callTool({ name: 'letter', arguments: { mode: 'send', at: '1970-01-01' } }))
          .content[0].text,
      );

    const [{ inputSchema, ...tool }] = (await own.listTools()).tools;
    expect(tool).toMatchObject({ title: 'Letter', annotations: { readOnlyHint: true } });
    expect(Object.keys(inputSchema).filter((key) => /Of$/.test(key))).toEqual([]);
    expect([
      Object.keys(inputSchema.properties),
      inputSchema.required,
      inputSchema.description,
    ]).toEqual([
      ['mode', 'text', 'at'],
      ['mode'],
      'Give one of: { mode: "draft", text }; { mode: "send", at }',
    ]);
    expect((await ask()).code).toBe(SignedOut.type);
    const send = near.send.bind(near);
    near.send = (message) =>
      send(message, { authInfo: { token: 't', clientId: 'ann', scopes: [] } });
    expect(await ask()).toEqual([0, 'ann']);
    await own.close();
  });

  it('cancels the command with the request, and runs its undos', async () => {
    const controller = new AbortController();
    const [held, ended] = [once(events, 'held'), once(events, 'ended')];
    const called = call('hold', {}, { signal: controller.signal });
    await held;
    controller.abort();
    await expect(called).rejects.toBeDefined();
    expect(await ended).toEqual(['released']);
    await call('count');
    expect(onUnexpected).not.toHaveBeenCalled();
  });
});

it.each<[object, RegExp, Responder?]>([
  [{ find: new FindOrder() }, /the tool find expected a status for each error/, new Responder()],
  [{ find: FindOrder }, /the tool find expected a command/],
  [{ find: new FindOrders() }, /input that is an object/],
  [{ echo: Command.from((text) => text) }, /a schema for the input/],
  [
    {
      echo: Object.assign(
        Command.from((text) => text),
        { inputSchema: v.object({}) },
      ),
    },
    /no Standard JSON Schema/,
  ],
  [{ find: { command: tools.count, name: 'a' } }, /a known option/],
  [{}, /a Responder/, {}],
])('refuses misuse, and registers nothing: %#', (more, message, using = responder) => {
  const server = new server2.McpServer(info);
  const registerTool = jest.spyOn(server, 'registerTool');
  expect(() => registerTools(server, { count: tools.count, ...more }, using)).toThrow(
    misuse(message),
  );
  expect(registerTool).not.toHaveBeenCalled();
});

it('refuses the low-level server, and a list of commands', () => {
  const server = new server2.McpServer(info);
  expect(() => registerTools(server.server, tools, responder)).toThrow(
    misuse(/a server that has registerTool/),
  );
  expect(() => registerTools(server, [tools.count], responder)).toThrow(misuse(/commands by name/));
});
