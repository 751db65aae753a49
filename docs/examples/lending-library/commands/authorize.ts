import { Middleware, type Next } from 'cupric';
import { currentUser, type User } from '../current-user.js';
import { Forbidden } from '../errors.js';

/** Lets a call through if its user has the role that it needs. */
export class Authorize extends Middleware {
  constructor(private readonly role: User['role']) {
    super();
  }

  process(next: Next, input: unknown, user: User) {
    const { role } = this;
    if (user.role !== role) return this.failure(new Forbidden({ role }));
    return currentUser.run(user, () => next.call(input, user));
  }
}
