// Turns results into HTTP responses by a list of error classes.

import type { ErrorIn, ResultLike } from '../../index.js';
import { expectFunction } from '../../support/misuse.js';
import { expectOptions } from '../shared/misuse.js';
import { readRule, readStatus } from './checks.js';
import { readFormat } from './format.js';
import type { AllListed, Exposing, IsAwaited, PlainResultOf } from './listing-types.js';
import { toPlain } from './plain.js';
import { BARE_PROBLEM } from './problem.js';
import { encode, respond, type Telling } from './respond.js';
import { Routes } from './routes/routes.js';
import type {
  CheckedRoutes,
  RouteTable,
  Served,
  TableOptions,
  TypedHeaders,
} from './routes/types.js';
import { Rules } from './rules.js';
import { SERVING, Serving } from './serving.js';
import type {
  Encoded,
  FieldOf,
  ProblemOptions,
  ResponderOptions,
  ResponseDescription,
  ResponseOptions,
  ResponseTarget,
} from './types.js';
import { toFetchResponse, wantsProblemOf, write } from './write.js';

/**
 * Answers a success with JSON and a failure with an RFC 9457 problem. An error that is not listed
 * gives a bare 500. It is immutable: `on` returns a new one.
 *
 *     const responder = new Responder().on(NotFound, 404);
 *     responder.routes({ 'GET /books/:id': findBook }).mount(app);
 *
 * `Listed` is the union of the listed errors. `Exposed` records their exposed fields, and is never
 * written by hand.
 */
// Members read the two parameters only through `this`, so that any responder is assignable to any other.
// eslint-disable-next-line @typescript-eslint/no-unused-vars
export class Responder<Listed = never, Exposed = never> {
  #rules: Rules;

  constructor(options: ResponderOptions = {}) {
    expectOptions('Responder: its constructor', options, ['onUnexpected', 'format']);
    const { onUnexpected, format } = options;
    if (onUnexpected !== undefined) {
      expectFunction('Responder: onUnexpected', onUnexpected, 'Write (error) => log.error(error).');
    }
    this.#rules = new Rules(onUnexpected, format === undefined ? format : readFormat(format));
  }

  /** Lists a class or a family of errors, whose messages then reach the client. The most specific wins. */
  on<Self, E extends { readonly message: string }, const Fields extends readonly FieldOf<E>[] = []>(
    this: Self,
    errorClass: abstract new (...args: never) => E,
    status: number,
    options?: ProblemOptions<NoInfer<E>> & { expose?: Fields | undefined },
  ): Responder<ListedIn<Self> | E, Exposing<ExposedIn<Self>, E, Fields>>;
  // This one serves a call that names `E`.
  on<E extends { readonly message: string }>(
    errorClass: abstract new (...args: never) => E,
    status: number,
    options?: ProblemOptions<NoInfer<E>>,
  ): Responder;
  on(errorClass: new () => unknown, status: number, options: ProblemOptions = {}): Responder {
    const rule = readRule(errorClass, status, options);
    const next = new Responder();
    next.#rules = this.#rules.with(errorClass, rule);
    return next;
  }

  /**
   * Serves commands by method and path. With options, even `{}`, the type remembers the table, for `createClient`.
   *
   *     responder.routes({ 'GET /me': findMe }, { context: signIn });
   */
  routes<Self, const Table extends RouteTable, Commands, Context extends Served | null = null>(
    this: Self,
    table: Table &
      TypedHeaders<Table, Commands> &
      NoInfer<CheckedRoutes<Table, ListedIn<Self>, Context>>,
    options: TableOptions<Context, ListedIn<Self>>,
  ): Routes<{ table: Table; context: Context; exposed: ExposedIn<Self> }>;
  /**
   * Serves commands by method and path. It compiles only if each of their errors is listed.
   *
   *     responder.routes({
   *       'POST /orders': { command: placeOrder, status: 201 },
   *       'GET /orders/:orderId': findOrder,
   *     });
   */
  routes<Self, const Table extends RouteTable, Commands = unknown>(
    this: Self,
    table: Table & TypedHeaders<Table, Commands> & NoInfer<CheckedRoutes<Table, ListedIn<Self>>>,
  ): Routes;
  routes(table: unknown, options?: object): Routes {
    return new Routes(this.#rules, table, options);
  }

  /** The result as a plain object, masked as a problem is. It compiles only if each error is listed. */
  toPlain<Self, Given extends ResultLike | PromiseLike<unknown>>(
    this: Self,
    result: Given & NoInfer<IsAwaited<Given> & AllListed<ErrorIn<Given>, ListedIn<Self>>>,
  ): PlainResultOf<Given, ListedIn<Self>, ExposedIn<Self>>;
  toPlain(result: ResultLike): unknown {
    return toPlain(this.#rules, result);
  }

  /** The response as data, with its body not yet stringified. */
  describe(result: ResultLike, options: ResponseOptions = {}): ResponseDescription {
    return this.#describe(this.#tellingFor(undefined), result, options);
  }

  /** Ends the response, and returns it for an async Fastify handler to return. */
  send<Target extends ResponseTarget>(
    target: Target,
    result: ResultLike,
    options?: ResponseOptions,
  ): Target {
    write(target, this.#encode(result, options, target));
    return target;
  }

  /** The response for a handler of the Fetch kind, as in Hono and Next.js. */
  toResponse(result: ResultLike, options?: ResponseOptions): Response {
    return toFetchResponse(this.#encode(result, options));
  }

  #encode(result: ResultLike, options: ResponseOptions | undefined, target?: unknown): Encoded {
    const telling = this.#tellingFor(target);
    // `describe` knows no request, and a subclass may have overridden it.
    const asksForProblem = this.#rules.format && telling.wantsProblem?.();
    return encode(
      telling,
      asksForProblem ? this.#describe(telling, result, options) : this.describe(result, options),
    );
  }

  #describe(
    telling: Telling,
    result: ResultLike,
    options: ResponseOptions = {},
  ): ResponseDescription {
    const where = 'Responder: the response';
    expectOptions(where, options, ['status']);
    return respond(telling, result, readStatus(where, options.status));
  }

  #tellingFor(target: unknown): Telling {
    return { rules: this.#rules, masked: BARE_PROBLEM, wantsProblem: wantsProblemOf(target) };
  }

  /** @internal */
  get [SERVING](): Serving {
    return new Serving(this.#rules);
  }
}

/** Nothing can be inferred from a subclass, whose instances list nothing until `on` is called. */
type Known<T> = unknown extends T ? never : T;
type ListedIn<Self> = Self extends Responder<infer Listed, unknown> ? Known<Listed> : never;
type ExposedIn<Self> = Self extends Responder<unknown, infer Exposed> ? Known<Exposed> : never;
