import { initTRPC, TRPCError } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { z } from 'zod';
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

// A thrown TRPCError has no type of its own on the client, so a typed failure is a value. That is faster too.
const Refusal = z.object({ code: z.literal(CODE), message: z.string() });

const t = initTRPC.create({ isDev: false });
const procedure = t.procedure.input(Input).output(z.union([Output, Refusal]));
const refusal = { code: CODE, message: MESSAGE };

const bare = procedure.mutation(async ({ input }) => (await placeOrder(input)) ?? refusal);

const guarded = procedure.mutation(async ({ input, ctx }) => {
  const user = await findUser(ctx.token);
  if (!user) throw new TRPCError({ code: 'UNAUTHORIZED' });
  if (!mayOrder(user, input)) throw new TRPCError({ code: 'FORBIDDEN' });
  return (await inTransaction(placeOrder, input)) ?? refusal;
});

const server = createHTTPServer({
  router: t.router({ bare, guarded }),
  createContext: ({ req }) => ({ token: req.headers.authorization }),
});
server.listen(0, '127.0.0.1', () => announce(server));
