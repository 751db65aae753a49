// The final steps of one call. A pipeline's undos are spread over the scopes of its groups and options.

import { currentTrail } from '../../scope/attempts.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { dropUndos } from '../../steps/final.js';

export class Finals {
  /** How many have succeeded. */
  count = 0;
  /** The outermost scope whose undos they drop: the pipeline's, or that of a step whose outcome is stored. */
  limit: SharedScope | undefined;

  constructor(limit?: SharedScope) {
    this.limit = limit;
  }

  /** A final step has succeeded in this scope. */
  pass(scope: SharedScope): void {
    this.count++;
    const trail = currentTrail(scope);
    // Work that a layer has detached is outside the limit, and so drops only its own.
    const outermost = Math.max(0, trail.indexOf(this.limit ?? scope));
    // Outermost first, since a transaction runs what it keeps from last to first.
    for (const one of trail.slice(0, outermost + 1).reverse()) dropUndos(one);
  }
}
