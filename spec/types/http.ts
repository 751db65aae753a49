import type { ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { InvalidParameters, Operation, ResultList, success } from 'cupric';
import { Responder, type ProblemOptions, type ResponseDescription } from 'cupric/http';
import { expectTypeOf } from 'expect-type';
import type { Response as ExpressResponse } from 'express';
import Fastify, { type FastifyReply } from 'fastify';
import { Hono, type Context } from 'hono';
import { ok } from 'neverthrow';
import { Denied, findPatron, halve, LibraryError, NotFound, type Patron } from './support.js';

const responder = new Responder({ onUnexpected: (error) => expectTypeOf(error).toBeUnknown() })
  .on(NotFound, 404, { expose: ['id'] })
  .on(LibraryError, 409, { expose: ['any field of a member'] })
  .on(InvalidParameters, 400, { expose: ['issues'] })
  .on(RangeError, 400)
  .on(Denied, 403, { type: 'https://example.org/denied', title: 'Denied' });

const shared: ProblemOptions<NotFound> = { type: 'https://example.org/missing', expose: ['id'] };
responder.on(NotFound, 404, shared);

// @ts-expect-error NotFound has no such field
responder.on(NotFound, 404, { expose: ['name'] });
// @ts-expect-error an Error has no data
responder.on(RangeError, 400, { expose: ['stack'] });
// @ts-expect-error a title needs a type
responder.on(NotFound, 404, { title: 'Missing' });
// @ts-expect-error an instance is no class
responder.on(new Denied(), 403);

// Whatever stands for a result is accepted.
expectTypeOf(responder.describe(halve.call(2))).toEqualTypeOf<ResponseDescription>();
responder.describe(new ResultList([success(1)]));
responder.describe(Operation.from(halve).call(2));
responder.describe(ok(1));
// @ts-expect-error the promise was not awaited
responder.describe(findPatron.call(1));
// @ts-expect-error a plain value is no result
responder.describe({ status: 'success', value: 1 });

// Every server's response fits.
declare const node: ServerResponse;
declare const http2: Http2ServerResponse;
declare const express: ExpressResponse<Patron>;
declare const reply: FastifyReply;
declare const context: Context;
responder.send(node, success());
responder.send(http2, success());
responder.send(express, success());
expectTypeOf(responder.send(reply, success())).toEqualTypeOf<FastifyReply>();
Fastify().get<{ Reply: { 200: Patron } }>('/', async (_, reply) =>
  responder.send(reply, await findPatron.call(1)),
);
new Hono().get('/', async () => responder.toResponse(await findPatron.call(1)));
// @ts-expect-error Hono's handlers return toResponse(result)
responder.send(context, success());
