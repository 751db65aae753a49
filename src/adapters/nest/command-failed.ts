// What other interceptors see of a failure: an `HttpException`.

import { ignore } from '../../support/maybe-promise.js';
import type { Encoded } from '../http/types.js';

export class CommandFailed extends Error {
  override readonly name = 'CommandFailed';
  readonly status: number;

  constructor(readonly problem: Encoded) {
    super(`The command failed, and is answered with ${problem.status}.`);
    this.status = problem.status;
  }

  getStatus(): number {
    return this.status;
  }

  getResponse(): unknown {
    return JSON.parse(this.problem.text!);
  }
}

// Interceptors often replace whatever is no instance of Nest's class with a 500. The class is loaded
// late, so that this entry point also loads where Nest cannot be found from Cupric's own folder.
try {
  if (process.env.CUPRIC_FORMAT === 'cjs') extendHttpException(module.require('@nestjs/common'));
  else importNest();
} catch {
  // Nest 12 is ESM only, which not every runtime can require.
  importNest();
}

function importNest(): void {
  // @ts-expect-error Nest is an optional peer
  import('@nestjs/common').then(extendHttpException).catch(ignore);
}

function extendHttpException(nest: unknown): void {
  // Nest's own types are not installed with the source.
  const { HttpException } = nest as { HttpException: { prototype: object } };
  Reflect.setPrototypeOf(CommandFailed.prototype, HttpException.prototype);
}
