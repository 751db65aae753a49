import { Command, CommandError, failure, Middleware } from 'cupric';
import { Responder } from 'cupric/http';
import Fastify from 'fastify';
import {
  announce,
  begin,
  CODE,
  commit,
  findCustomer,
  findUser,
  Input,
  mayOrder,
  MESSAGE,
  Output,
  reserve,
  rollBack,
  saveOrder,
} from './job.js';

class OutOfStock extends CommandError.define(CODE, MESSAGE) {}
class SignedOut extends CommandError.define('signed_out', 'sign in') {}
class Forbidden extends CommandError.define('forbidden', 'not yours') {}

class PlaceOrder extends Command.define({
  input: Input,
  output: Output,
  errors: [OutOfStock, Forbidden],
}) {
  async process({ customerId, sku, count }) {
    const customer = await this.step(() => findCustomer(customerId));
    const stock = await this.step(
      async () => (await reserve(sku, count)) ?? failure(new OutOfStock()),
    );
    return await this.step(() => saveOrder(customer, stock));
  }
}

class Authenticate extends Command.define({ errors: [SignedOut] }) {
  async process({ headers }) {
    return (await findUser(headers.get('authorization'))) ?? failure(new SignedOut());
  }
}

class Authorize extends Middleware {
  process(next, input, user) {
    return mayOrder(user, input) ? next.call(input, user) : failure(new Forbidden());
  }
}

class InTransaction extends Middleware {
  async process(next, input, user) {
    await begin();
    let result;
    try {
      return (result = await next.call(input, user));
    } finally {
      await (result?.isSuccess() ? commit() : rollBack());
    }
  }
}

class GuardedOrder extends PlaceOrder {
  middleware = [new Authorize(), new InTransaction()];
}

const responder = new Responder().on(OutOfStock, 409).on(SignedOut, 401).on(Forbidden, 403);
const api = responder.routes({
  'POST /bare': new PlaceOrder(),
  'POST /guarded': { command: new GuardedOrder(), context: new Authenticate() },
});
const app = api.mount(Fastify());

await app.listen({ host: '127.0.0.1', port: 0 });
announce(app.server);
