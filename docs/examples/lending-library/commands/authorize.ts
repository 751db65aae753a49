import { Middleware, type Next } from 'cupric';
import { Forbidden } from '../errors.js';
import type { Role } from '../records.js';

/** Lets a call through if the actor has the role that it needs. */
export class Authorize extends Middleware {
  constructor(
    private readonly actor: Role,
    private readonly needed: Role,
  ) {
    super();
  }

  process(next: Next, ...args: unknown[]) {
    if (this.actor !== this.needed) return this.failure(new Forbidden({ role: this.needed }));
    return next.call(...args);
  }
}
