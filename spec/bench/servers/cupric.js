import { Command, CommandError, failure } from 'cupric';
import { Responder } from 'cupric/http';
import Fastify from 'fastify';
import { announce, CODE, findCustomer, Input, MESSAGE, Output, reserve, saveOrder } from './job.js';

class OutOfStock extends CommandError.define(CODE, MESSAGE) {}

class PlaceOrder extends Command.define({ input: Input, output: Output, errors: [OutOfStock] }) {
  async process({ customerId, sku, count }) {
    const customer = await this.step(() => findCustomer(customerId));
    const stock = await this.step(
      async () => (await reserve(sku, count)) ?? failure(new OutOfStock()),
    );
    return await this.step(() => saveOrder(customer, stock));
  }
}

const api = new Responder().on(OutOfStock, 409).routes({ 'POST /orders': new PlaceOrder() });
const app = api.mount(Fastify());

await app.listen({ host: '127.0.0.1', port: 0 });
announce(app.server);
