import Fastify from 'fastify';
import {
  announce,
  CODE,
  findUser,
  Input,
  inTransaction,
  mayOrder,
  MESSAGE,
  Output,
  placeOrder,
} from './job.js';

function answer(reply, order) {
  if (order) return Output.parse(order);
  reply.code(409).type('application/problem+json');
  return { type: 'about:blank', title: 'Conflict', status: 409, detail: MESSAGE, code: CODE };
}

const app = Fastify()
  .post('/bare', async (request, reply) => {
    const { success, data: input, error } = Input.safeParse(request.body);
    if (!success) return reply.code(422).send({ issues: error.issues });
    return answer(reply, await placeOrder(input));
  })
  .post('/guarded', async (request, reply) => {
    const user = await findUser(request.headers.authorization);
    if (!user) return reply.code(401).send();
    const { success, data: input, error } = Input.safeParse(request.body);
    if (!success) return reply.code(422).send({ issues: error.issues });
    if (!mayOrder(user, input)) return reply.code(403).send();
    return answer(reply, await inTransaction(placeOrder, input));
  });

await app.listen({ host: '127.0.0.1', port: 0 });
announce(app.server);
