import { randomUUID } from 'node:crypto';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { type } from 'arktype';
import {
  Command,
  CommandError,
  failure,
  InvalidParameters,
  TimedOut,
  Timeout,
  UncaughtException,
} from 'cupric';
import { Responder } from 'cupric/http';
import fc from 'fast-check';
import { Hono } from 'hono';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { misuse } from '../support/common.js';
import { expectDescribed, expectValidDocument, faultsUnder } from './document.js';
import { FindOrder, NotFound, responderFor, routesFor } from './shop.js';
import * as studio from './studio.js';

const info = { title: 'Shop', version: '1' };
const responder = responderFor(() => {});
const shop = routesFor(responder).openApi(info);

function commandWith(contract, process = (input) => input) {
  class Act extends Command.define(contract) {
    process(...[input]) {
      return process(input);
    }
  }
  return new Act();
}

/** The document of one route, which is checked, and the route's operation. */
async function describeRoute(key: string, entry, using = responder) {
  const api = using.routes({ [key]: entry });
  const document = api.openApi(info);
  await expectValidDocument(document);
  const [operation] = Object.values(document.paths).flatMap(Object.values);
  /** Sends a request, and holds the answer to the document. */
  async function send(path = '/', body?) {
    const method = key.split(' ')[0];
    const init = {
      method,
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json' },
    };
    const response = await api.mount(new Hono()).request(path, init);
    const text = await response.text();
    const answer = {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: text ? JSON.parse(text) : undefined,
    };
    expectDescribed(document, method, path, answer);
    return answer;
  }
  return { document, operation, send };
}

const bodySchema = ({ content }) => Object.values(content)[0].schema;
const codesIn = (response) =>
  [bodySchema(response).oneOf ?? bodySchema(response)]
    .flat()
    .map(({ $ref }) => $ref.split('/').at(-1));

describe("the shop's document", () => {
  it('has an operation for each route, named after its command', () => {
    const ids = Object.entries(shop.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(
        ([method, { operationId }]) => `${method} ${path} ${operationId}`,
      ),
    );
    expect(ids).toEqual([
      'post /orders placeOrder',
      'get /orders searchOrders',
      'get /orders/{orderId} findOrder',
      'delete /orders/{orderId} cancelOrder',
      'patch /orders/{orderId} annotate',
      'get /orders/me whoAmI',
      'put /orders/me whoAmI2',
      'post /lookups findOrders',
      'post /holds hold',
      'put /holds hold2',
    ]);
    expect([shop.info, shop.paths['/orders'].post.summary]).toEqual([info, 'Places an order.']);
  });

  it('has each problem under its status, and no other', () => {
    const problems = ({ responses }) =>
      Object.entries(responses).map(
        ([status, one]) => `${status} ${status < 300 ? !!one.content : codesIn(one)}`,
      );
    expect(problems(shop.paths['/orders'].post)).toEqual([
      '201 true',
      '400 cupric.malformed_request',
      '413 cupric.body_too_large',
      '415 cupric.unsupported_media_type',
      '422 cupric.invalid_parameters',
      '429 shop.busy',
      '500 cupric.internal_error',
    ]);
    expect(problems(shop.paths['/orders/{orderId}'].delete)).toEqual([
      '204 false',
      '400 cupric.malformed_request',
      '404 order.not_found',
      '409 order.shipped',
      '422 cupric.invalid_parameters',
      '500 cupric.internal_error',
    ]);
  });

  it('has only the exposed fields of an error, and its headers', () => {
    const { schemas } = shop.components;
    expect(schemas['order.shipped'].properties.data).toEqual({
      type: 'object',
      properties: { at: { type: 'string', format: 'date-time' } },
      required: ['at'],
    });
    expect(Object.keys(schemas['order.not_found'].properties.data.properties)).toEqual(['orderId']);
    expect(schemas['shop.busy'].properties).not.toHaveProperty('data');
    expect(Object.keys(shop.paths['/orders'].post.responses[429].headers)).toEqual([
      'Retry-After',
      'X-Reason',
    ]);
  });

  it('splits the input between the path, and the query or the body', () => {
    const { delete: cancel, patch } = shop.paths['/orders/{orderId}'];
    const places = ({ parameters }) =>
      parameters.map((one) => [one.name, one.in, one.required, one.schema.type]);
    expect(places(cancel)).toEqual([
      ['orderId', 'path', true, 'integer'],
      ['reason', 'query', false, 'string'],
    ]);
    expect(places(patch)).toEqual([['orderId', 'path', true, 'integer']]);
    expect([patch.requestBody.required, bodySchema(patch.requestBody)]).toEqual([
      false,
      { type: 'object', properties: { note: {} } },
    ]);
    expect(shop.paths['/orders'].post.requestBody.required).toBe(true);
    expect([cancel.requestBody, shop.paths['/holds'].post.requestBody]).toEqual([
      undefined,
      undefined,
    ]);
  });

  it('is a new object each time', () => {
    const api = routesFor(responder);
    api.openApi(info).components.schemas[
      'cupric.invalid_parameters'
    ].properties.data.properties.issues.type = 'null';
    expect(api.openApi(info)).toEqual(shop);
  });
});

describe("the studio's document", () => {
  const { paths, components, ...rest } = studio
    .studioFor({ format: studio.format })
    .openApi(studio.info);
  const albums = paths['/albums'].post;
  const typesOf = ({ content }) => Object.keys(content);

  it("has the info's servers, tags and schemes, and each route's own or inherited options", () => {
    const { servers, tags, securitySchemes } = studio.info;
    expect([rest, components.securitySchemes]).toEqual([
      { openapi: '3.1.0', info: { title: 'Studio', version: '1' }, servers, tags },
      securitySchemes,
    ]);
    expect(albums).toMatchObject({
      operationId: 'addAlbum',
      summary: 'Adds one',
      tags: ['Albums'],
      deprecated: true,
      security: [{ Token: [] }],
    });
    for (const operation of [paths['/hooks'].post, paths['/heads/{name}'].get])
      expect([operation.tags, operation.security, operation.responses[401]]).toEqual([
        ['Studio'],
        undefined,
        undefined,
      ]);
  });

  it('has each field in its place', () => {
    expect(albums.parameters.map((one) => `${one.in} ${one.name}`)).toEqual([
      'header Idempotency-Key',
      'header X-Retries',
      'header X-Marks',
      'cookie sid',
      'query dryRun',
    ]);
    expect(Object.keys(bodySchema(albums.requestBody).properties)).toEqual(['title']);
    expect(bodySchema(paths['/albums/{album}'].delete.requestBody).type).toBe('array');
    expect(typesOf(paths['/hooks'].post.requestBody)).toEqual(['*/*']);
    expect(typesOf(paths['/photos'].post.requestBody)).toContain('multipart/form-data');
  });

  it("has a success's headers and media type, and the format before the problem", () => {
    expect(Object.keys(albums.responses[201].headers)).toContain('Location');
    expect(typesOf(paths['/exports/{kind}'].get.responses[200])).toEqual(['text/csv']);
    expect(typesOf(albums.responses[401])).toEqual([
      'application/json',
      'application/problem+json',
    ]);
  });

  it('refuses an operationId that is given twice, and an unknown scheme', () => {
    const route = {
      command: commandWith({}),
      openApi: { operationId: 'a', security: [{ Tokn: [] }] },
    };
    expect(() => responder.routes({ 'GET /a': route, 'GET /b': route }).openApi(info)).toThrow(
      misuse(/two have 'a'/),
    );
    expect(() => responder.routes({ 'GET /a': route }).openApi(studio.info)).toThrow(
      misuse(/a known security scheme/),
    );
  });
});

it('gives no name that depends on the order of the routes', () => {
  const [Seed, Other] = [z.string(), z.int()].map((name) =>
    z.object({ name }).meta({ id: 'Seed' }),
  );
  const entries = Object.entries({
    'GET /seed': commandWith({ output: Seed }),
    'POST /seed': commandWith({ input: Seed }),
    'GET /other': commandWith({ output: Other }),
    'DELETE /other': { command: commandWith({}), openApi: { operationId: 'act' } },
  });
  const documentOf = (some) => responder.routes(Object.fromEntries(some)).openApi(info);
  const shuffled = fc.shuffledSubarray(entries, { minLength: entries.length });
  fc.assert(
    fc.property(shuffled, (some) => void expect(documentOf(some)).toEqual(documentOf(entries))),
    { seed: 25, numRuns: 12 },
  );
});

it.each([
  [
    'zod',
    z.object({
      id: z.string().default(() => randomUUID()),
      at: z.int().default(Date.now),
      day: z.string().default(() => new Date().toJSON().slice(0, 10)),
      size: z.int().default(3),
    }),
  ],
  [
    'valibot',
    toStandardJsonSchema(
      v.object({ id: v.optional(v.string(), () => randomUUID()), size: v.optional(v.number(), 3) }),
    ),
  ],
])('publishes only the defaults that are fixed: %s', async (_, input) => {
  const { properties } = bodySchema(
    (await describeRoute('POST /', commandWith({ input }))).operation.requestBody,
  );
  expect(Object.values(properties).flatMap((field) => field.default ?? [])).toEqual([3]);
});

describe('references', () => {
  const Node = z.object({
    name: z.string(),
    get children() {
      return z.array(Node);
    },
  });
  const tree = { name: 'a', children: [{ name: 'b', children: [] }] };
  const scope = type.module({ node: { name: 'string', children: 'node[]' } });
  const lazy = v.object({ name: v.string(), children: v.array(v.lazy(() => lazy)) });

  it.each([
    ['zod, at the root', Node, tree, { name: 'a', children: [{}] }],
    ['zod, inside', z.object({ tree: Node }), { tree }, { tree: { name: 'a', children: [{}] } }],
    ['arktype', scope.node, tree, { name: 'a', children: [{}] }],
    ['valibot', toStandardJsonSchema(lazy), tree, { name: 'a', children: [{}] }],
  ])('of a recursive schema move to the components: %s', async (_, schema, valid, invalid) => {
    const { document, operation, send } = await describeRoute(
      'POST /',
      commandWith({ input: schema, output: schema }),
    );
    expect(JSON.stringify(document)).not.toMatch(/\$defs|"#"/);
    expect((await send('/', valid)).body).toEqual(valid);
    expect(faultsUnder(document, bodySchema(operation.requestBody), valid)).toEqual([]);
    expect(faultsUnder(document, bodySchema(operation.requestBody), invalid)).not.toEqual([]);
  });

  it('share a component where they are equal, and get a number where only their names are', async () => {
    const [first, second] = [z.string(), z.number()].map((inner) =>
      z.object({ inner: inner.meta({ id: 'a b/c' }) }).meta({ id: 'Outer' }),
    );
    const table = Object.fromEntries(
      [first, second, first].map((output, index) => [`GET /${index}`, commandWith({ output })]),
    );
    const document = responder.routes(table).openApi(info);
    await expectValidDocument(document);
    const schemas = Object.values(document.paths).map(({ get }) => bodySchema(get.responses[200]));
    expect(schemas.map(({ $ref }) => $ref.split('/').at(-1))).toEqual(['Outer', 'Outer2', 'Outer']);
    expect(schemas.map((schema) => faultsUnder(document, schema, { inner: 1 }).length)).toEqual([
      1, 0, 1,
    ]);
  });

  it('leave a field named $ref, and a default that has one, as they are', async () => {
    const input = z.object({ $ref: z.string(), link: z.unknown().default({ $ref: '#' }) });
    const { properties } = bodySchema(
      responder.routes({ 'POST /': commandWith({ input }) }).openApi(info).paths['/'].post
        .requestBody,
    );
    expect(properties).toEqual({ $ref: { type: 'string' }, link: { default: { $ref: '#' } } });
  });
});

it.each([
  ['zod', z.object({ at: z.date(), name: z.string().trim().refine(Boolean) })],
  [
    'valibot',
    toStandardJsonSchema(
      v.object({ at: v.date(), name: v.pipe(v.string(), v.trim(), v.check(Boolean)) }),
    ),
  ],
  ['arktype', type({ at: 'Date', name: type('string.trim').narrow(Boolean) })],
])(
  'describes a Date as a date-time, beside checks that JSON Schema lacks: %s',
  async (_, output) => {
    const { operation, send } = await describeRoute(
      'GET /',
      commandWith({ output }, () => ({ at: new Date(0), name: 'a' })),
    );
    expect(bodySchema(operation.responses[200]).properties.at).toEqual({
      type: 'string',
      format: 'date-time',
    });
    expect((await send()).status).toBe(200);
  },
);

it('takes the path parameter out of each branch of a union', async () => {
  const branch = (kind) =>
    z.strictObject({ id: z.int(), kind: z.literal(kind), at: z.coerce.date() });
  const input = z.discriminatedUnion('kind', [branch('a'), branch('b')]);
  const { document, operation, send } = await describeRoute('PUT /:id', commandWith({ input }));
  const body = { kind: 'b', at: '2020-01-01T00:00:00.000Z' };
  expect(faultsUnder(document, bodySchema(operation.requestBody), body)).toEqual([]);
  expect(
    faultsUnder(document, bodySchema(operation.requestBody), { ...body, at: 'soon' }),
  ).not.toEqual([]);
  expect((await send('/5', body)).body).toEqual({ id: 5, ...body });
});

it.each([
  ['no output', {}, undefined, ['200 true', '204 false']],
  ['an optional output', { output: z.string().optional() }, undefined, ['200 true', '204 false']],
  ['an output with a default', { output: z.string().default('') }, undefined, ['200 true']],
  ["valibot's void", { output: toStandardJsonSchema(v.void()) }, undefined, ['204 false']],
  ['no value, and a status', { output: z.undefined() }, 202, ['202 false']],
  ['a status without a body', { output: z.string().default('') }, 204, ['204 false']],
])('describes the success of a command with %s', async (_, contract, status, successes) => {
  const { operation, send } = await describeRoute('GET /', {
    command: commandWith(contract),
    status,
  });
  const described = Object.entries(operation.responses).filter(([code]) => code < 300);
  expect(described.map(([code, { content }]) => `${code} ${!!content}`)).toEqual(successes);
  expect((await send()).status).toBeLessThan(300);
});

describe('errors', () => {
  it('of one status are told apart by code, with the statuses of the responder', async () => {
    const command = commandWith({
      input: z.object({}),
      errors: [NotFound, TimedOut, UncaughtException],
    });
    const { operation } = await describeRoute(
      'GET /',
      command,
      responder.on(InvalidParameters, 400).on(NotFound, 400),
    );
    expect(codesIn(operation.responses[400])).toEqual([
      InvalidParameters.type,
      NotFound.type,
      'cupric.malformed_request',
    ]);
    expect(Object.keys(operation.responses)).toEqual(['200', '204', '400', '500', '504']);
  });

  it('include a subclass that has its own status', async () => {
    class Gone extends NotFound {}
    const command = commandWith({ errors: [NotFound] }, () => failure(new Gone({ orderId: 1 })));
    const { send } = await describeRoute('GET /', command, responder.on(Gone, 410));
    expect((await send()).status).toBe(410);
  });

  it('of a family are its members so far, nested ones too, though none was ever made', async () => {
    class Bank extends CommandError.family('bank') {}
    class Card extends Bank.family('card') {}
    class Expired extends Card.define('card.expired', 'expired') {}
    const api = new Responder()
      .on(Bank, 402)
      .on(Expired, 410)
      .routes({ 'GET /': commandWith({ errors: [Bank] }) });
    Bank.define('bank.closed', 'closed');
    const { responses } = api.openApi(info).paths['/'].get;
    expect([codesIn(responses[402]), codesIn(responses[410])]).toEqual([
      ['bank.closed'],
      ['card.expired'],
    ]);
  });

  it('without a schema have exposed fields of any type', async () => {
    class Late extends CommandError.define('late', ({ days }) => `${days} days`) {}
    const command = commandWith({ errors: [Late] }, () => failure(new Late({ days: 2 })));
    const { document, send } = await describeRoute(
      'GET /',
      command,
      responder.on(Late, 409, { expose: ['days'] }),
    );
    expect(document.components.schemas.late.properties.data.properties).toEqual({ days: {} });
    expect((await send()).body.data).toEqual({ days: 2 });
  });

  it('may have more in an exposed object than their schema, which parses nothing', async () => {
    const schema = z.object({ owner: z.object({ name: z.string() }) });
    class Taken extends CommandError.define('taken', 'taken', { schema }) {}
    const command = commandWith({ errors: [Taken] }, () =>
      failure(new Taken({ owner: { name: 'a', id: 1 } })),
    );
    const { send } = await describeRoute(
      'GET /',
      command,
      responder.on(Taken, 409, { expose: ['owner'] }),
    );
    expect((await send()).status).toBe(409);
  });

  it('may keep to themselves what cannot be described', async () => {
    const schema = z.object({ id: z.int(), total: z.bigint() });
    class Short extends CommandError.define('short', 'short', { schema }) {}
    const describeWith = (expose) =>
      describeRoute(
        'GET /',
        commandWith({ errors: [Short] }),
        responder.on(Short, 409, { expose }),
      );
    await describeWith(['id']);
    await expect(describeWith(['total'])).rejects.toEqual(
      misuse(/the data of Short\.total has the type bigint/),
    );
  });
});

describe('a route that is served but cannot be described', () => {
  class Empty extends CommandError.family('empty') {}
  const field = (side, schema) =>
    commandWith({ [side]: z.object({ a: z.array(z.object({ b: schema })) }) });

  it.each<[string, object, RegExp]>([
    [
      'wrap',
      new FindOrder().wrap(new Timeout(5)),
      /those of FindOrder are not.*\n.*the getter middleware/,
    ],
    ['a plain command', Command.from(() => 1), /Make it with Command.define/],
    ['an empty family', commandWith({ errors: [Empty] }), /Empty has no type and no members/],
    ['zod/mini', commandWith({ input: mini.object({}) }), /input has no Standard JSON Schema/],
    ['bare valibot', commandWith({ output: v.string() }), /toStandardJsonSchema/],
    [
      'a bigint in the input',
      field('input', z.bigint()),
      /input\.a\.b has the type bigint.*\n.*z\.coerce/,
    ],
    ['a bigint', field('output', z.bigint()), /output\.a\.b has the type bigint/],
    ['a Map', field('output', z.map(z.string(), z.int())), /has the type map/],
    ['an instance', field('output', z.instanceof(URL)), /has the type custom/],
    ['a transform', field('output', z.string().transform(Number)), /ends in a transform.\nPipe it/],
    [
      "valibot's transform",
      commandWith({ output: toStandardJsonSchema(v.pipe(v.string(), v.transform(Number))) }),
      /ends in a transform/,
    ],
    [
      "arktype's bigint",
      commandWith({ output: type({ n: 'bigint' }) }),
      /output\.n has the type bigint/,
    ],
    ['an object in a query', field('input', z.int()), /input\.a has objects or lists inside/],
  ])('is refused for %s', (_, command, message) => {
    const api = responder.on(Empty, 400).routes({ 'GET /': command });
    expect(() => api.openApi(info)).toThrow(misuse(/^openApi\(\): the route 'GET \/' expected/));
    expect(() => api.openApi(info)).toThrow(message);
  });

  it('is described once its transform is piped, or its instance has a type', async () => {
    const output = z.object({
      n: z.string().transform(Number).pipe(z.number()),
      url: z.instanceof(URL).meta({ type: 'string' }),
    });
    const { send } = await describeRoute(
      'GET /',
      commandWith({ output }, () => ({ n: '1', url: new URL('a:b') })),
    );
    expect((await send()).body).toEqual({ n: 1, url: 'a:b' });
  });

  it('is refused for two names of one parameter', () => {
    const command = commandWith({ input: z.object({ a: z.string(), b: z.string() }) });
    const api = responder.routes({ 'GET /:a': command, 'PUT /:b': command });
    expect(() => api.openApi(info)).toThrow(misuse(/one name for each parameter/));
  });
});

it.each([
  [undefined],
  [{ title: 'Shop' }],
  [{ ...info, version: 1 }],
  [{ ...info, servers: ['/api'] }],
  [{ ...info, paths: {} }],
])('refuses the info %p', (given) =>
  expect(() => routesFor(responder).openApi(given)).toThrow(misuse(/^openApi\(\) expected/)),
);

describe('an output that its own JSON Schema would refuse', () => {
  const user = z.object({ name: z.string() });
  const aged = z.object({ age: z.int() });
  const inValibot = (it) => toStandardJsonSchema(v.object({ age: v.number(), it }));
  const either = z.union([user.describe('a user'), z.object({ id: z.int() })]);

  it.each([
    ['a named part', user.meta({ id: 'Person' }).and(aged), { name: 'Ada', age: 36 }],
    ['a described part', user.describe('a user').and(aged), { name: 'Ada', age: 36 }],
    ['a union as a part', either.and(aged), { id: 7, age: 36 }],
    [
      'a field that is undefined',
      aged.extend({ nick: z.string().or(z.undefined()) }),
      { age: 36, nick: undefined },
    ],
    ['an unknown field', aged.extend({ any: z.unknown() }), { age: 36, any: undefined }],
    [
      'an optional item',
      aged.extend({ all: z.array(user.optional()) }),
      { age: 36, all: [undefined] },
    ],
    [
      'an optional value of a record',
      aged.extend({ by: z.record(z.enum(['a']), z.int().optional()) }),
      { age: 36, by: {} },
    ],
    [
      'an undefinedable field of valibot',
      inValibot(v.undefinedable(v.string())),
      { age: 36, it: undefined },
    ],
    [
      'an optional item of valibot',
      inValibot(v.array(v.optional(v.string()))),
      { age: 36, it: [undefined] },
    ],
    [
      'a local time of valibot',
      inValibot(v.pipe(v.string(), v.isoDateTime())),
      { age: 36, it: '2020-01-01T10:00' },
    ],
  ])('is described as it is sent: %s', async (_, output, value) => {
    const { document, operation, send } = await describeRoute(
      'GET /',
      commandWith({ output }, () => value),
    );
    expect((await send()).body).toEqual(JSON.parse(JSON.stringify(value)));
    const { schema } = operation.responses[200].content['application/json'];
    expect(faultsUnder(document, schema, { ...value, age: 'old' })).not.toEqual([]);
  });
});
