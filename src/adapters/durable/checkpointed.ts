// Declares the methods of an object as effects.

import { isCommand } from '../../internal.js';
import { isService, viewOfMethods, type Method } from '../shared/method-view.js';
import { expected } from '../shared/misuse.js';
import { expectName, parksIn } from './checks.js';
import { expectThisRelease, here } from './run/places.js';
import type { Checkpointed, CheckpointOptions } from './types.js';

/**
 * A view of the object in which each call of a method is a checkpoint, and gives a promise. That
 * holds for the objects in its fields too, as in `stripe.charges.create(…)`.
 *
 *     new PlaceOrder(checkpointed('bank', bank));
 */
export function checkpointed<T extends object>(
  name: string,
  object: T,
  options: CheckpointOptions = {},
): Checkpointed<T> {
  const where = 'checkpointed()';
  expectName(where, 'name', name);
  const parks = parksIn(where, options);
  if (isCommand(object)) {
    throw expected(
      where,
      'an object that is no command',
      object,
      'Write command.wrap(checkpoint).',
    );
  }
  if (!isService(object)) {
    const fix =
      "Write checkpointed('bank', bank), or checkpointed('mail', { send }) for a function.";
    throw expected(where, 'an object with methods', object, fix);
  }
  // The view has the members of the object, as Checkpointed describes them.
  return viewOfMethods(name, object, (method) => asCheckpoint(method, parks)) as Checkpointed<T>;
}

function asCheckpoint({ path, invoke }: Method, parks: boolean): unknown {
  return async (...args: unknown[]) => {
    const place = here();
    if (place && parks) expectThisRelease('checkpointed()', place);
    return await (place ? place.checkpoint(path, args, invoke, parks) : invoke(args));
  };
}
