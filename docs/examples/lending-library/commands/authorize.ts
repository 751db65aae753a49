import { Middleware, type Next } from 'cupric';
import { currentUser, type Role } from '../current-user.js';
import { Forbidden } from '../errors.js';

/** Lets a call through if the current user has the role that it needs. */
export class Authorize extends Middleware {
  constructor(private readonly role: Role) {
    super();
  }

  process(next: Next, ...args: unknown[]) {
    const { role } = this;
    if (currentUser.getStore()?.role !== role) return this.failure(new Forbidden({ role }));
    return next.call(...args);
  }
}
