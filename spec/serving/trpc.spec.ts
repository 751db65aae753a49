// tRPC over a real socket, as docs/integrations/rpc.md sets it up.

import { createTRPCClient, httpLink } from '@trpc/client';
import { initTRPC } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { Command, failure } from 'cupric';
import { z } from 'zod';
import { listen } from './servers.js';
import { NotFound, responderFor } from './shop.js';

const toCents = jest.fn((euros) => euros * 100);

class Refund extends Command.define({
  input: z.object({ amount: z.number().transform(toCents) }),
  output: z.object({ cents: z.int() }),
  errors: [NotFound],
}) {
  catchExceptions = true;

  process({ amount }) {
    if (amount < 0) throw new Error('secret');
    return amount
      ? { cents: amount, card: 'secret' }
      : failure(new NotFound({ orderId: 1, table: 'secret' }));
  }
}

it('gives a plain result, and parses the input once', async () => {
  const onUnexpected = jest.fn();
  const responder = responderFor(onUnexpected);
  const { router, procedure } = initTRPC.create();
  const refund = procedure
    .input((raw) => raw)
    .mutation(async ({ input }) => responder.toPlain(await new Refund().call(input)));
  const server = await listen(createHTTPServer({ router: router({ refund }) }));
  const { mutate } = createTRPCClient({ links: [httpLink({ url: server.url })] }).refund;
  try {
    expect(await mutate({ amount: 2 })).toEqual({ ok: true, value: { cents: 200 } });
    expect(toCents).toHaveBeenCalledTimes(1);
    const errors = await Promise.all(
      [0, 'two', -1].map(async (amount) => (await mutate({ amount })).error),
    );
    expect(errors).toEqual([
      { code: NotFound.type, message: 'there is no such order', data: { orderId: 1 } },
      expect.objectContaining({ code: 'cupric.invalid_parameters' }),
      { code: 'cupric.internal_error', message: 'Internal Server Error', data: {} },
    ]);
    expect(onUnexpected).toHaveBeenCalledTimes(1);
  } finally {
    await server.stop();
  }
});
