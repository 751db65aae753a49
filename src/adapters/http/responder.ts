// Turns results into HTTP responses by a list of error classes.

import {
  failure,
  InvalidParameters,
  Matcher,
  TimedOut,
  type Result,
  type ResultLike,
} from '../../index.js';
import { expected, expectOptions } from '../../support/adapter-misuse.js';
import { isThenable } from '../../support/maybe-promise.js';
import { expectFunction } from '../../support/misuse.js';
import { checkStatus, readRule } from './checks.js';
import { bareProblem, problemFor } from './problem.js';
import { standsForException } from './secrets.js';
import type {
  Encoded,
  Problem,
  ProblemOptions,
  ResponderOptions,
  ResponseDescription,
  ResponseOptions,
  ResponseTarget,
  Rule,
} from './types.js';
import { encode, write } from './write.js';

/**
 * Answers a success with JSON and a failure with an RFC 9457 problem. An error that is not listed
 * gives a bare 500. It is immutable: `on` returns a new one.
 *
 *     const responder = new Responder().on(NotFound, 404);
 *     responder.send(res, await findBook.call(id));
 */
export class Responder {
  readonly #onUnexpected: (error: unknown) => unknown;
  #rules = builtInRules;

  constructor(options: ResponderOptions = {}) {
    expectOptions('Responder: its constructor', options, ['onUnexpected']);
    const { onUnexpected = (error) => console.error(error) } = options;
    expectFunction('Responder: onUnexpected', onUnexpected, 'Write (error) => log.error(error).');
    this.#onUnexpected = onUnexpected;
  }

  /** Lists a class or a family of errors, whose messages then reach the client. The most specific wins. */
  on<E extends { readonly message: string }>(
    errorClass: abstract new (...args: never) => E,
    status: number,
    options: ProblemOptions<NoInfer<E>> = {},
  ): Responder {
    const rule = readRule(errorClass, status, options);
    const next = new Responder({ onUnexpected: this.#onUnexpected });
    next.#rules = this.#rules.match('failure', { error: errorClass }, () => rule);
    return next;
  }

  /** The response as data, with its body not yet stringified. */
  describe(result: ResultLike, options: ResponseOptions = {}): ResponseDescription {
    const where = 'Responder: the response';
    expectOptions(where, options, ['status']);
    if (options.status !== undefined) checkStatus(where, options.status, 200, 299);
    if (isThenable(result)) throw expected(where, 'a result', result, 'Await a promise first.');
    const { status: outcome, value, error } = plainResult.call(result as Result);
    if (outcome === 'failure') return asResponse(problemFor(error, (one) => this.#judge(one)));

    const { status = value === undefined ? 204 : 200 } = options;
    return value === undefined || status === 204 || status === 205
      ? { status, headers: {}, body: undefined }
      : { status, headers: { 'content-type': 'application/json' }, body: value };
  }

  /** Ends the response, and returns it for an async Fastify handler to return. */
  send<Target extends ResponseTarget>(
    target: Target,
    result: ResultLike,
    options?: ResponseOptions,
  ): Target {
    write(target, this.#encode(result, options));
    return target;
  }

  /** The response for a handler of the Fetch kind, as in Hono and Next.js. */
  toResponse(result: ResultLike, options?: ResponseOptions): Response {
    const { status, headers, bytes } = this.#encode(result, options);
    return new Response(bytes, { status, headers });
  }

  #encode(result: ResultLike, options: ResponseOptions | undefined): Encoded {
    const description = this.describe(result, options);
    try {
      return encode(description);
    } catch (cause) {
      const message =
        'Responder expected a body that JSON can hold, and answered 500.\n' +
        'Map the value, or the exposed data, to plain objects, arrays, strings and numbers.';
      void this.#report(new TypeError(message, { cause }));
      return encode(asResponse(bareProblem()));
    }
  }

  #judge(error: unknown): Rule | undefined {
    // Not even a rule for every CommandError may show the words of an exception.
    const rule = standsForException(error) ? undefined : this.#rules.callPartial(failure(error));
    if (!rule) void this.#report(error);
    return rule;
  }

  /** A broken logger neither holds up the response nor hides the error. */
  async #report(error: unknown): Promise<void> {
    try {
      await this.#onUnexpected.call(undefined, error);
    } catch (exception) {
      console.error('Responder: onUnexpected threw', exception, 'while it reported', error);
    }
  }
}

const builtInRules = new Matcher()
  .match('failure', (): Rule | undefined => undefined)
  .match('failure', { error: InvalidParameters }, (): Rule => ({ status: 422 }))
  .match('failure', { error: TimedOut }, (): Rule => ({ status: 504 }));

/** Gives the result that anything stands for. */
const plainResult = new Matcher()
  .match('success', (result) => result)
  .match('failure', (result) => result);

function asResponse(body: Problem): ResponseDescription {
  return { status: body.status, headers: { 'content-type': 'application/problem+json' }, body };
}
