// A responder's rules at work for a server that is not one of its routes: Nest, or an MCP server.

import type { ResultLike } from '../../index.js';
import { permanent } from '../../support/brand.js';
import { hintFor } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import type { PossibleResponse } from '../shared/json-schema/response.js';
import { expected } from '../shared/misuse.js';
import { readStatus } from './checks.js';
import { CommandEndpoint } from './endpoint.js';
import { INTERNAL } from './fixed-problems.js';
import { responsesOf } from './openapi/responses.js';
import { encode, respond, resultOf } from './respond.js';
import type { Rules } from './rules.js';
import type { Encoded } from './types.js';
import { wantsProblemOf, write } from './write.js';

/** Where a responder has its `Serving`. It is a symbol, since the responder may be another copy's. */
// Only a direct call of Symbol() is typed as unique.
export const SERVING: unique symbol = permanent('responderSeam', () => Symbol('serving')) as never;

export function servingOf(where: string, responder: unknown): Serving {
  // Only a Responder has a member under this symbol.
  if (isObject(responder) && SERVING in responder) return responder[SERVING] as Serving;
  const fix = "Pass new Responder().on(…), from 'cupric/http'.";
  throw expected(where, 'a Responder', responder, fix + hintFor(responder));
}

/** In each method, `where` starts the message of a misuse. */
export class Serving {
  // The Nest adapter of 0.2.0 takes these two from here.
  readonly readStatus = readStatus;
  readonly write = write;
  readonly #rules: Rules;

  constructor(rules: Rules) {
    this.#rules = rules;
  }

  /** Throws if the command, or its class, has an error that is not listed. */
  expectListed(where: string, command: unknown): void {
    this.#rules.expectListed(where, command);
  }

  /** What may be sent for the command or its class, by status. It throws if that is not known. */
  responsesOf(where: string, command: unknown, status?: number): Map<number, PossibleResponse> {
    // Nest answers a bad request and an exception in its own format.
    return responsesOf(where, this.#rules, { command, status }, []);
  }

  /** Checks a command, and gives what answers its requests. */
  endpoint(where: string, command: unknown, context?: unknown): CommandEndpoint {
    return new CommandEndpoint(where, this.#rules, command, { context });
  }

  /** The value of the success that `given` stands for, or the problem for its failure. */
  open(
    given: unknown,
    target?: unknown,
  ): { readonly value: unknown } | { readonly problem: Encoded } {
    const telling = { rules: this.#rules, masked: INTERNAL, wantsProblem: wantsProblemOf(target) };
    // It refuses anything else.
    const result = resultOf(given as ResultLike);
    if (result.isSuccess()) return { value: result.value };
    return { problem: encode(telling, respond(telling, result, undefined)) };
  }
}
