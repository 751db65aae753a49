import { createServer } from 'node:http';
import * as NodeHttpServer from '@effect/platform-node/NodeHttpServer';
import { Effect, Exit, Layer, Schema } from 'effect';
import { HttpRouter } from 'effect/http';
import { HttpApi, HttpApiBuilder, HttpApiEndpoint, HttpApiGroup } from 'effect/http-api';
import {
  announce,
  begin,
  CODE,
  commit,
  findCustomer,
  findUser,
  mayOrder,
  MESSAGE,
  reserve,
  rollBack,
  saveOrder,
} from './job.js';

// A plain tagged struct, since an error class would capture a stack.
const OutOfStock = Schema.TaggedStruct(CODE, { message: Schema.String }).annotate({
  httpApiStatus: 409,
});

const SignedOut = Schema.TaggedStruct('signed_out', {}).annotate({ httpApiStatus: 401 });
const Forbidden = Schema.TaggedStruct('forbidden', {}).annotate({ httpApiStatus: 403 });

const schemas = {
  payload: Schema.Struct({
    customerId: Schema.Int,
    sku: Schema.String,
    count: Schema.Int.check(Schema.isGreaterThan(0)),
  }),
  success: Schema.Struct({ id: Schema.Int, sku: Schema.String, cents: Schema.Int }),
};
const api = HttpApi.make('shop').add(
  HttpApiGroup.make('orders')
    .add(HttpApiEndpoint.post('bare', '/bare', { ...schemas, error: OutOfStock }))
    .add(
      HttpApiEndpoint.post('guarded', '/guarded', {
        ...schemas,
        error: [OutOfStock, SignedOut, Forbidden],
      }),
    ),
);

const placeOrder = Effect.fnUntraced(function* ({ payload }) {
  const customer = yield* Effect.promise(() => findCustomer(payload.customerId));
  const stock = yield* Effect.promise(() => reserve(payload.sku, payload.count));
  if (!stock) return yield* Effect.fail({ _tag: CODE, message: MESSAGE });
  return yield* Effect.promise(() => saveOrder(customer, stock));
});

const guardedOrder = Effect.fnUntraced(function* (given) {
  const user = yield* Effect.promise(() => findUser(given.request.headers.authorization));
  if (!user) return yield* Effect.fail({ _tag: 'signed_out' });
  if (!mayOrder(user, given.payload)) return yield* Effect.fail({ _tag: 'forbidden' });
  yield* Effect.promise(begin);
  return yield* Effect.onExit(placeOrder(given), (exit) =>
    Effect.promise(Exit.isSuccess(exit) ? commit : rollBack),
  );
});

const server = createServer().on('listening', () => setTimeout(() => announce(server), 500));
const orders = HttpApiBuilder.group(api, 'orders', (handlers) =>
  handlers.handle('bare', placeOrder).handle('guarded', guardedOrder),
);
const routes = HttpApiBuilder.layer(api).pipe(Layer.provide(orders));
HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provide(NodeHttpServer.layer(() => server, { host: '127.0.0.1', port: 0 })),
  Layer.launch,
  Effect.withTracerEnabled(false),
  Effect.runPromise,
);
