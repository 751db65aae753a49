import { createServer } from 'node:http';
import { os } from '@orpc/server';
import { RPCHandler } from '@orpc/server/node';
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

const procedure = os
  .errors({ [CODE]: { status: 409, message: MESSAGE }, UNAUTHORIZED: {}, FORBIDDEN: {} })
  .input(Input)
  .output(Output);

const bare = procedure.handler(async ({ input, errors }) => {
  const order = await placeOrder(input);
  if (!order) throw errors[CODE]();
  return order;
});

const guarded = procedure.handler(async ({ input, context, errors }) => {
  const user = await findUser(context.token);
  if (!user) throw errors.UNAUTHORIZED();
  if (!mayOrder(user, input)) throw errors.FORBIDDEN();
  const order = await inTransaction(placeOrder, input);
  if (!order) throw errors[CODE]();
  return order;
});

const handler = new RPCHandler({ bare, guarded });
const server = createServer((req, res) =>
  handler.handle(req, res, { context: { token: req.headers.authorization } }),
);
server.listen(0, '127.0.0.1', () => announce(server, { under: 'json' }));
