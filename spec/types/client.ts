// The options of routes, and the client that is inferred from them.

import {
  Command,
  CommandError,
  failure,
  InvalidParameters,
  Matcher,
  TimedOut,
  type InputOf,
} from 'cupric';
import { createClient } from 'cupric/client';
import { Responder, type RequestHead, type Routes } from 'cupric/http';
import { registerTools } from 'cupric/mcp';
import { expectTypeOf } from 'expect-type';
import { z } from 'zod';

class Stranger extends CommandError.define('stranger', 'who are you?') {}
class Stock extends CommandError.family('stock') {}
class SoldOut extends Stock.define('stock.sold_out', 'sold out', {
  schema: z.object({ left: z.int(), shelf: z.string() }),
}) {}
class Recalled extends Stock.define('stock.recalled', 'recalled') {}

type Member = { member: number };

class Admit extends Command.define({ errors: [Stranger] }) {
  process({ native }: RequestHead<{ member?: number }>) {
    return native.member ? { member: native.member } : failure(new Stranger());
  }
}
class Reserve extends Command.define({ errors: [SoldOut] }) {
  process() {}
}
class Buy extends Command.define({
  input: z.object({
    sku: z.string(),
    key: z.string(),
    gift: z.boolean().optional(),
    cart: z.string(),
  }),
  output: z.object({ id: z.int(), at: z.date() }),
  errors: [...Reserve.errors],
}) {
  process(_: InputOf<typeof Buy>, { member }: Member) {
    return { id: member, at: new Date() };
  }
}
class ReserveOrRecall extends Command.define({ errors: [SoldOut, Recalled] }) {
  process() {}
}
class BuyLater extends Command.define({ errors: [...ReserveOrRecall.errors] }) {
  process() {}
}
class Forget extends Command.define({
  input: z.object({ cart: z.string(), skus: z.array(z.string()) }),
  errors: [TimedOut],
}) {
  process(_: InputOf<typeof Forget>) {}
}
const receipts = Command.from(async function* (_: undefined, { member }: Member) {
  yield `${member}`;
});
const [admit, buy, forget] = [new Admit(), new Buy(), new Forget()];

const responder = new Responder()
  .on(Stranger, 401)
  .on(Stock, 409)
  .on(SoldOut, 409, { expose: ['left'] });
const api = responder.routes(
  {
    'POST /purchases': {
      command: buy,
      from: { key: 'header Idempotency-Key', gift: 'query', cart: 'cookie cart' },
      headers: {
        Location: (value) => (
          expectTypeOf(value).toEqualTypeOf<{ id: number; at: Date }>(),
          value.id
        ),
      },
    },
    'POST /later': new BuyLater(),
    'DELETE /carts/:cart': { command: forget, context: null, from: { skus: 'body' } },
    'GET /receipts': { command: receipts, produces: 'text/plain' },
  },
  { context: admit },
);

// The server

const plain = responder.routes({
  'GET /:n': {
    command: Command.from(({ n }: { n: number }) => n),
    headers: { ETag: (n) => n.toFixed() },
  },
});
expectTypeOf(plain).toEqualTypeOf<Routes>();
export const other = responder.routes({ 'POST /': forget }, {});
export const assignable: [Routes, typeof other, typeof other] = [api, api, plain];
// @ts-expect-error nothing gives the member
responder.routes({ 'POST /': buy }, {});
// @ts-expect-error this route has no context
responder.routes({ 'POST /': { command: buy, context: null } }, { context: admit });
// @ts-expect-error the context gives something else
responder.routes({ 'POST /': buy }, { context: Command.from(() => 'ann') });
// @ts-expect-error Stranger has no status
new Responder().routes({ 'POST /': forget }, { context: admit });
// @ts-expect-error nor has it for one route
new Responder().routes({ 'POST /': { command: forget, context: admit } });
// @ts-expect-error a context is given the head
responder.routes({ 'POST /': forget }, { context: Command.from((token: string) => token) });
// @ts-expect-error the input has no such field
responder.routes({ 'POST /': { command: forget, from: { sku: 'query' } } });
// @ts-expect-error it is in the path
responder.routes({ 'POST /:cart': { command: forget, from: { cart: 'query' } } });
// @ts-expect-error no such place
responder.routes({ 'POST /': { command: forget, from: { cart: 'path' } } });
// @ts-expect-error a header is text
responder.routes({ 'POST /': { command: forget, headers: { ETag: true } } });
// @ts-expect-error an object has no media type
responder.routes({ 'POST /': { command: buy, produces: 'text/csv' } }, { context: admit });
// @ts-expect-error a misspelt option
responder.routes({ 'POST /': { command: forget, openApi: { tags: [], sumary: '' } } });

const schema = z.object({ message: z.string() });
new Responder({ format: { schema, body: ({ detail = '' }) => ({ message: detail }) } });

// Tools

const server = { registerTool() {} };
const fromToken = Command.from((auth?: { clientId: string }) =>
  auth ? { member: 1 } : failure(new Stranger()),
);
registerTools(server, { buy: { command: buy, title: 'Buy' }, forget }, responder, {
  context: fromToken,
});
// @ts-expect-error nothing gives the member
registerTools(server, { buy: { command: buy } }, responder);
// @ts-expect-error Stranger has no status
registerTools(server, { forget }, new Responder(), { context: fromToken });
const trusting = Command.from((auth: { clientId: string }) => auth);
// @ts-expect-error a request may have no authInfo
registerTools(server, { forget }, responder, { context: trusting });

// The client

const call = createClient<typeof api>('/api', { fetch });
const keyed = { headers: { 'Idempotency-Key': 'k' } };
const bought = await call('POST /purchases', { sku: 'a' }, { ...keyed, query: { gift: true } });
if (bought.isSuccess()) expectTypeOf(bought.value).toEqualTypeOf<{ id: number; at: string }>();
else if (bought.error.type === 'stock.sold_out')
  expectTypeOf(bought.error.data).toEqualTypeOf<{ left: number }>();
else expectTypeOf(bought.error.type).toEqualTypeOf<'stranger' | 'cupric.invalid_parameters'>();
expectTypeOf((await call('GET /receipts')).unwrap()).toEqualTypeOf<Response>();
const forgotten = await call('DELETE /carts/:cart', { cart: 'a' }, { body: ['b'] });
expectTypeOf(forgotten.unwrap()).toBeUndefined();
if (forgotten.isFailure())
  expectTypeOf(forgotten.error.type).toEqualTypeOf<
    'cupric.timed_out' | 'cupric.invalid_parameters'
  >();
// @ts-expect-error the key is missing
await call('POST /purchases', { sku: 'a' });
// @ts-expect-error the cookie is the browser's to send
await call('POST /purchases', { sku: 'a', cart: 'b' }, keyed);
// @ts-expect-error the body is missing
await call('DELETE /carts/:cart', { cart: 'a' });
// @ts-expect-error no such route
await call('GET /purchases');
// @ts-expect-error these routes were given no options
await createClient<typeof plain>('/')('GET /:n', { n: 1 });

class SeenSoldOut extends CommandError.define('stock.sold_out', 'sold out', {
  schema: z.object({ left: z.int() }),
}) {}
// @ts-expect-error shelf is not exposed
call.withErrors(SoldOut);
// @ts-expect-error a family has no type
call.withErrors(Stock);
const reviving = call.withErrors(Stranger, SeenSoldOut, Recalled);

const show = new Matcher()
  .match('success', () => 'done')
  .match('failure', { error: InvalidParameters }, () => 'invalid')
  .match('failure', { error: Stranger }, () => 'sign in')
  .match('failure', { error: SeenSoldOut }, ({ error }) => `${error.data.left} left`);
show.call(await reviving('POST /purchases', { sku: 'a' }, keyed));
// @ts-expect-error this command's leaf has one more error
show.call(await reviving('POST /later'));
// @ts-expect-error this client revives nothing, so no clause would match
show.call(bought);
