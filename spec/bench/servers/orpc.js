import { createServer } from 'node:http';
import { os } from '@orpc/server';
import { RPCHandler } from '@orpc/server/node';
import { announce, CODE, findCustomer, Input, MESSAGE, Output, reserve, saveOrder } from './job.js';

const orders = os
  .errors({ [CODE]: { status: 409, message: MESSAGE } })
  .input(Input)
  .output(Output)
  .handler(async ({ input, errors }) => {
    const customer = await findCustomer(input.customerId);
    const stock = await reserve(input.sku, input.count);
    if (!stock) throw errors[CODE]();
    return await saveOrder(customer, stock);
  });

const handler = new RPCHandler({ orders });
const server = createServer((req, res) => handler.handle(req, res));
server.listen(0, '127.0.0.1', () => announce(server, { under: 'json' }));
