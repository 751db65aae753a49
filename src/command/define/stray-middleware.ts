// Warns of a `middleware` list on a plain command, where it guards nothing.

import { BRAND, type Branded } from '../../support/brand.js';
import { attempt, ignore } from '../../support/maybe-promise.js';
import { emitWarning } from '../../support/warn.js';

const checked = new WeakSet<object>();

/** Once for each class. The member may be the program's own, with another meaning, and may even throw. */
export function warnOfStrayMiddleware(command: {
  readonly commandName: string;
  readonly middleware: unknown;
}): void {
  if (checked.has(command.constructor)) return;
  checked.add(command.constructor);
  const warnIfLayers = (list: unknown): void => {
    if (!Array.isArray(list) || !list.some((layer) => (layer as Branded)?.[BRAND] === 'Middleware'))
      return;
    emitWarning(
      `${command.commandName} has a list named middleware, which a plain command does not run.\n` +
        'Extend Command.define({ … }), or use wrap().',
    );
  };
  // In an array, so that a member which is a promise is not waited for.
  void attempt(
    () => [command.middleware],
    ([list]) => warnIfLayers(list),
    ignore,
  );
}
