import { createServer } from 'node:http';
import * as NodeHttpServer from '@effect/platform-node/NodeHttpServer';
import { Effect, Layer, Schema } from 'effect';
import { HttpRouter } from 'effect/http';
import { HttpApi, HttpApiBuilder, HttpApiEndpoint, HttpApiGroup } from 'effect/http-api';
import { announce, CODE, findCustomer, MESSAGE, reserve, saveOrder } from './job.js';

// A plain tagged struct, since an error class would capture a stack.
const OutOfStock = Schema.TaggedStruct(CODE, { message: Schema.String }).annotate({
  httpApiStatus: 409,
});

const place = HttpApiEndpoint.post('place', '/orders', {
  payload: Schema.Struct({
    customerId: Schema.Int,
    sku: Schema.String,
    count: Schema.Int.check(Schema.isGreaterThan(0)),
  }),
  success: Schema.Struct({ id: Schema.Int, sku: Schema.String, cents: Schema.Int }),
  error: OutOfStock,
});
const api = HttpApi.make('shop').add(HttpApiGroup.make('orders').add(place));

const placeOrder = Effect.fnUntraced(function* ({ payload }) {
  const customer = yield* Effect.promise(() => findCustomer(payload.customerId));
  const stock = yield* Effect.promise(() => reserve(payload.sku, payload.count));
  if (!stock) return yield* Effect.fail({ _tag: CODE, message: MESSAGE });
  return yield* Effect.promise(() => saveOrder(customer, stock));
});

const server = createServer().on('listening', () => setTimeout(() => announce(server), 500));
const orders = HttpApiBuilder.group(api, 'orders', (handlers) =>
  handlers.handle('place', placeOrder),
);
const routes = HttpApiBuilder.layer(api).pipe(Layer.provide(orders));
HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provide(NodeHttpServer.layer(() => server, { host: '127.0.0.1', port: 0 })),
  Layer.launch,
  Effect.withTracerEnabled(false),
  Effect.runPromise,
);
