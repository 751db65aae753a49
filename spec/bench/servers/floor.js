// The handler by hand, with what Cupric's design cannot do without: an async context for each scope, frozen
// results, a throw for a failed step, and the `Headers` of a context.

import { AsyncLocalStorage } from 'node:async_hooks';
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

const storage = new AsyncLocalStorage();
const result = (value, error) => Object.freeze({ value, error });

/** A scope must see its body end. */
function inScope(body, ...args) {
  const scope = { failure: undefined };
  return storage.run(scope, body, ...args).then(
    (given) => scope.failure ?? given,
    () => scope.failure,
  );
}

/** A scope must see each of its steps end too. */
function step(work) {
  const scope = storage.getStore();
  return work.then((value) => {
    if (value) return value;
    scope.failure = result(undefined, { code: CODE, detail: MESSAGE });
    throw scope;
  });
}

async function placeOrder({ customerId, sku, count }) {
  const customer = await step(findCustomer(customerId));
  const stock = await step(reserve(sku, count));
  return result(Output.parse(await step(saveOrder(customer, stock))));
}

const authenticate = async (headers) => result(await findUser(headers.get('authorization')));

function authorize(input, user) {
  return mayOrder(user, input) ? inScope(inTransaction, input) : Promise.reject();
}

async function inTransaction(input) {
  await begin();
  const given = await inScope(placeOrder, input);
  await (given.error ? rollBack() : commit());
  return given;
}

function answer(reply, { value, error }) {
  if (value) return value;
  reply.code(409).type('application/problem+json');
  return { type: 'about:blank', title: 'Conflict', status: 409, ...error };
}

const app = Fastify()
  .post('/bare', async ({ body }, reply) =>
    answer(reply, await inScope(placeOrder, Input.parse(body))),
  )
  .post('/guarded', async (request, reply) => {
    const headers = new Headers();
    for (const name in request.headers) headers.set(name, request.headers[name]);
    const { value: user } = await inScope(authenticate, headers);
    return answer(reply, await inScope(() => inScope(authorize, Input.parse(request.body), user)));
  });

await app.listen({ host: '127.0.0.1', port: 0 });
announce(app.server);
