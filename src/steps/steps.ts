// A scope for a group of steps, inside a command or anywhere else.

import { runInScope } from '../scope/current.js';
import { Scope } from '../scope/scope.js';
import type { Body, Owner } from '../scope/shared-scope.js';
import { expectFunction } from '../support/misuse.js';
import { step } from './step.js';
import type { AnyStepOptions, Steps } from './types.js';

/**
 * Runs a function with its own `step`, and gives its result. `steps<E>()(fn)` declares the errors.
 *
 *     const result = await steps(async (step) => step(() => findPatron.call(id)));
 */
// The two call forms are told apart by their arguments, which the compiler cannot follow.
export const steps = ((...args: unknown[]) => openSteps(undefined, args)) as Steps<unknown>;

export function openSteps(owner: Owner | undefined, args: unknown[]): unknown {
  if (args.length === 0) return (body: unknown) => openSteps(owner, [body]);
  expectFunction('steps()', args[0], 'Write steps((step) => …).');
  const scope = new Scope({ owner });
  // It holds its scope, so unlike `this.step` it works from any async context.
  const ownStep = (source: unknown, options?: AnyStepOptions): unknown =>
    runInScope(scope, () => step(scope, source, options));
  return scope.run(args[0] as Body, [ownStep]);
}
