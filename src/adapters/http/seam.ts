// Gives the adapters for Nest and MCP what they use of a responder.

import type { ResultLike } from '../../index.js';
import { readStatus } from './checks.js';
import { CommandEndpoint } from './endpoint.js';
import { INTERNAL } from './fixed-problems.js';
import { responsesOf } from './openapi/responses.js';
import { encode, respond, resultOf } from './respond.js';
import type { Rules } from './rules.js';
import type { ResponderSeam } from './serving.js';
import { write } from './write.js';

export function seamFor(rules: Rules): ResponderSeam {
  return {
    expectListed: (where, command) => rules.expectListed(where, command),
    // Nest answers a bad request and an exception in its own format.
    responsesOf: (where, command, status) => responsesOf(where, rules, command, status, []),
    endpoint: (where, command) => new CommandEndpoint(where, rules, command),
    readStatus,
    open(given) {
      // It refuses anything else.
      const result = resultOf(given as ResultLike);
      if (result.isSuccess()) return { value: result.value };
      return { problem: encode(rules, respond(rules, result, undefined, INTERNAL), INTERNAL) };
    },
    write,
  };
}
