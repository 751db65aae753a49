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

// Interceptors often replace whatever is no instance of Nest's class with a 500. The class comes by a late
// import, so that this entry point also loads where Nest cannot be found from Cupric's own folder.
// @ts-expect-error Nest is an optional peer
const nest = import('@nestjs/common') as Promise<{ HttpException: { prototype: object } }>;
nest
  .then(({ HttpException }) =>
    Reflect.setPrototypeOf(CommandFailed.prototype, HttpException.prototype),
  )
  .catch(ignore);
