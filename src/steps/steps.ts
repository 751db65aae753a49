// A scope for a group of steps, inside a command or anywhere else.

import { expectFunction } from '../support/misuse.js';
import { Scope, type Body, type Owner } from '../scope/scope.js';
import { boundStep } from './step.js';
import type { StepOptions, Steps } from './types.js';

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
  const scope = new Scope(owner);
  const step = (source: unknown, options?: StepOptions<unknown, unknown, unknown>): unknown =>
    boundStep(scope, source, options);
  return scope.run(args[0] as Body, [step]);
}
