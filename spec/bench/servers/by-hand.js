import Fastify from 'fastify';
import { announce, CODE, findCustomer, Input, MESSAGE, Output, reserve, saveOrder } from './job.js';

const app = Fastify().post('/orders', async (request, reply) => {
  const { success, data: input, error } = Input.safeParse(request.body);
  if (!success) return reply.code(422).send({ issues: error.issues });
  const customer = await findCustomer(input.customerId);
  const stock = await reserve(input.sku, input.count);
  if (!stock) {
    reply.code(409).type('application/problem+json');
    return { type: 'about:blank', title: 'Conflict', status: 409, detail: MESSAGE, code: CODE };
  }
  return Output.parse(await saveOrder(customer, stock));
});

await app.listen({ host: '127.0.0.1', port: 0 });
announce(app.server);
