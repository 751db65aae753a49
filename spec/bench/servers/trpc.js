import { initTRPC } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { z } from 'zod';
import { announce, CODE, findCustomer, Input, MESSAGE, Output, reserve, saveOrder } from './job.js';

// A thrown TRPCError has no type of its own on the client, so a typed failure is a value. That is faster too.
const Refusal = z.object({ code: z.literal(CODE), message: z.string() });

const t = initTRPC.create({ isDev: false });
const orders = t.procedure
  .input(Input)
  .output(z.union([Output, Refusal]))
  .mutation(async ({ input }) => {
    const customer = await findCustomer(input.customerId);
    const stock = await reserve(input.sku, input.count);
    return stock ? await saveOrder(customer, stock) : { code: CODE, message: MESSAGE };
  });

const server = createHTTPServer({ router: t.router({ orders }) });
server.listen(0, '127.0.0.1', () => announce(server));
