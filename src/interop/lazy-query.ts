// Tells a promise of running work from a query that starts only when it is awaited.

import { isThenable } from '../support/maybe-promise.js';
import { isPlain, tagOf } from '../support/objects.js';

/**
 * Whether `then` may be what starts the work, as in Drizzle, Knex, Prisma, Mongoose and postgres.js.
 * That is assumed of every `then` but a built-in promise's, neverthrow's and Bluebird's.
 */
export function isLazy(value: unknown): value is PromiseLike<unknown> {
  if (!isThenable(value) || 'andThen' in value || 'isPending' in value) return false;
  let owner: object | null = value;
  while (owner && !Object.hasOwn(owner, 'then')) {
    owner = Object.getPrototypeOf(owner) as object | null;
  }
  // Promise.prototype is known by its shape, since each realm has its own.
  return !(owner !== value && isPlain(owner) && tagOf(owner) === 'Promise');
}
