// A client that openapi-typescript generates from the document: compiled, and run against the server.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommandError, failure } from 'cupric';
import { Responder } from 'cupric/http';
import { z } from 'zod';
import { bin, check, run } from '../support/shell.js';
import { listen, servers } from './servers.js';
import { responderFor, routesFor } from './shop.js';

jest.setTimeout(180_000);

const info = { title: 'Shop', version: '1' };
const OPTIONS = [
  '--strict',
  '--skipLibCheck',
  '--target',
  'es2022',
  '--module',
  'nodenext',
  '--types',
  'node',
  '--ignoreConfig',
];

/** Generates the types of a document, and compiles a client beside them. */
async function compile(name: string, document, client: string) {
  const dir = join(__dirname, '.samples', name);
  mkdirSync(dir, { recursive: true });
  writeFileSync(join(dir, 'openapi.json'), JSON.stringify(document));
  writeFileSync(join(dir, 'client.ts'), PRELUDE + client);
  await check(
    bin('openapi-typescript'),
    ['openapi.json', '-o', 'api.ts', '--default-non-nullable=false'],
    dir,
  );
  return { dir, ...(await run(bin('tsc'), [...OPTIONS, 'client.ts'], dir)) };
}

const PRELUDE = `
  import { expectTypeOf } from 'expect-type';
  import createClient from 'openapi-fetch';
  import type { paths } from './api.js';
  const client = createClient<paths>({ baseUrl: process.argv[2] });
`;

const SHOP_CLIENT = `
  const placed = await client.POST('/orders', { body: { lines: [{ sku: 'tea', count: 2 }] } });
  expectTypeOf(placed.data!.lines).toEqualTypeOf<{ sku: string; count: number }[]>();
  const found = await client.GET('/orders', { params: { query: { ids: [1], paid: true, tags: ['a b', 'c'] } } });

  async function cancel(orderId: number) {
    const { error } = await client.DELETE('/orders/{orderId}', { params: { path: { orderId } } });
    switch (error?.code) {
      case undefined: return 'cancelled';
      case 'order.not_found':
        expectTypeOf(error.data).toEqualTypeOf<{ orderId: number }>();
        return 'no order ' + error.data.orderId;
      case 'order.shipped': return 'shipped ' + error.data.at.slice(0, 4);
      case 'cupric.invalid_parameters': return 'wrong ' + error.data.issues[0]!.path;
      case 'cupric.malformed_request':
      case 'cupric.internal_error': return 'broken';
      default: return error satisfies never;
    }
  }
  // @ts-expect-error an order has lines
  void (() => client.POST('/orders', { body: {} }));
  console.log(JSON.stringify([placed.data!.id, found.data, ...(await Promise.all([1, 2, 3, 0.5].map(cancel)))]));
`;

it('narrows on the code of a problem', async () => {
  const api = routesFor(responderFor(() => {}));
  const { dir, ...compiled } = await compile('shop', api.openApi(info), SHOP_CLIENT);
  expect(compiled).toEqual({ code: 0, output: '' });
  const server = await listen(await servers.Fastify(api));
  try {
    expect(JSON.parse(await check(process.execPath, ['client.js', server.url], dir))).toEqual([
      1,
      { page: 1, ids: [1], paid: true, tags: ['a b', 'c'] },
      'cancelled',
      'shipped 1970',
      'no order 3',
      'wrong orderId',
    ]);
  } finally {
    await server.stop();
  }
});

it('stops compiling when a leaf command gains an error', async () => {
  class Payment extends CommandError.family('payment') {}
  class Declined extends Payment.define('payment.declined', 'declined') {}
  class Expired extends Payment.define('payment.expired', 'expired') {}

  function documentWith(errorsOfTheLeaf) {
    class Charge extends Command.define({ errors: errorsOfTheLeaf }) {
      process() {
        return failure(new Declined());
      }
    }
    class Checkout extends Command.define({ output: z.void(), errors: [...Charge.errors] }) {
      process() {
        return new Charge().call();
      }
    }
    return new Responder().on(Payment, 402).routes({ 'GET /': new Checkout() }).openApi(info);
  }
  const client = `
    const { error } = await client.GET('/');
    if (error && error.code !== 'payment.declined' && error.code !== 'cupric.malformed_request' && error.code !== 'cupric.internal_error') {
      error satisfies never;
    }`;
  expect(await compile('before', documentWith([Declined]), client)).toMatchObject({
    code: 0,
    output: '',
  });
  const after = await compile('after', documentWith([Declined, Expired]), client);
  expect(after.output).toMatch(/"payment\.expired".*does not satisfy the expected type 'never'/);
});
