// The commands that the specs serve, by every means.

import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter, once } from 'node:events';
import { Command, CommandError, failure, MapCommand, MultipleErrors } from 'cupric';
import { Responder } from 'cupric/http';
import { z } from 'zod';

export class OrderError extends CommandError.family('order') {}
export class NotFound extends OrderError.define('order.not_found', 'there is no such order', {
  schema: z.object({ orderId: z.int(), table: z.string() }),
}) {}
export class Shipped extends OrderError.define('order.shipped', 'it has been shipped', {
  schema: z.object({ at: z.date() }),
}) {}
export class Busy extends CommandError.define('shop.busy', 'try again later', {
  schema: z.object({ seconds: z.int(), reason: z.string() }),
}) {}
export class SignedOut extends CommandError.define('shop.signed_out', 'sign in first') {}

export const currentUser = new AsyncLocalStorage<string | undefined>();
export const events = new EventEmitter();

const Line = z.object({ sku: z.string(), count: z.int().positive() }).meta({ id: 'Line' });

export class PlaceOrder extends Command.define({
  description: 'Places an order.',
  input: z.object({ lines: z.array(Line).min(1), note: z.string().default('') }),
  output: z.object({ id: z.int(), lines: z.array(Line), note: z.string(), placedAt: z.date() }),
  errors: [Busy],
}) {
  process({ lines, note }) {
    if (note.startsWith('busy')) return failure(new Busy({ seconds: 5, reason: note }));
    if (note === 'crash') throw new Error('secret');
    return { id: 1, lines, note, placedAt: new Date(0), passwordHash: 'secret' };
  }
}

export class FindOrder extends Command.define({
  input: z.object({ orderId: z.int() }),
  output: z.object({ id: z.int() }),
  errors: [NotFound],
}) {
  process({ orderId }) {
    return orderId < 100 ? { id: orderId } : failure(new NotFound({ orderId, table: 'secret' }));
  }
}

const Search = z.object({
  text: z.string().optional(),
  page: z.int().default(1),
  paid: z.boolean().optional(),
  ids: z.array(z.int()).optional(),
  tags: z.array(z.string()).optional(),
  limit: z.union([z.number(), z.literal('all')]).optional(),
});

export class SearchOrders extends Command.define({ input: Search, output: Search }) {
  process(search) {
    return search;
  }
}

export class CancelOrder extends Command.define({
  input: z.object({ orderId: z.int(), reason: z.string().optional() }),
  output: z.void(),
  errors: [OrderError],
}) {
  process({ orderId }) {
    if (orderId === 2) return failure(new Shipped({ at: new Date(0) }));
    if (orderId > 2) return failure(new NotFound({ orderId, table: 'secret' }));
  }
}

const Note = z.object({ orderId: z.int(), note: z.unknown().optional() });

export class Annotate extends Command.define({ input: Note, output: Note }) {
  process(input) {
    return input;
  }
}

export class WhoAmI extends Command.define({ output: z.string(), errors: [SignedOut] }) {
  process() {
    return currentUser.getStore() ?? failure(new SignedOut());
  }
}

export class FindOrders extends Command.define({
  input: z.array(z.int()),
  output: z.array(z.object({ id: z.int() })),
  errors: [MultipleErrors],
}) {
  process(ids) {
    return new MapCommand(new FindOrder()).call(ids.map((orderId) => ({ orderId })));
  }
}

/** Holds stock, and goes on when it is cancelled or told to. */
export class Hold extends Command.define({ output: z.void() }) {
  async process() {
    await this.step(() => 'held', { undo: () => void events.emit('ended', 'released') });
    const told = Promise.race([once(this.signal, 'abort'), once(events, 'go on')]);
    events.emit('held');
    await told;
    await this.step(() => events.emit('ended', 'charged'));
  }
}

export const responderFor = (onUnexpected: (error: unknown) => unknown) =>
  new Responder({ onUnexpected })
    .on(OrderError, 409, { expose: ['at'] })
    .on(NotFound, 404, { expose: ['orderId'] })
    .on(MultipleErrors, 409)
    .on(SignedOut, 401, { headers: { 'WWW-Authenticate': 'Bearer', 'Set-Cookie': 'token=' } })
    .on(Busy, 429, {
      headers: { 'Retry-After': ({ data }) => data.seconds, 'X-Reason': ({ data }) => data.reason },
    });

export const routesFor = (responder: ReturnType<typeof responderFor>) =>
  responder.routes({
    'POST /orders': { command: new PlaceOrder(), status: 201 },
    'GET /orders': new SearchOrders(),
    'GET /orders/:orderId': new FindOrder(),
    'DELETE /orders/:orderId': new CancelOrder(),
    'PATCH /orders/:orderId': new Annotate(),
    'GET /orders/me': new WhoAmI(),
    'PUT /orders/me': new WhoAmI(),
    'POST /lookups': new FindOrders(),
    'POST /holds': { command: new Hold(), cancelOnDisconnect: true },
    'PUT /holds': new Hold(),
  });
