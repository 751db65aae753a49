// Commands that wrap other commands.

import { expected } from '../support/misuse.js';
import { brand } from '../support/shared.js';
import type { AnyResult } from '../result/types.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { RUN } from '../support/command-mark.js';
import { Command, DerivedCommand, loose, wrap } from './command.js';
import type { Applied, AnyLayer, MiddlewareKind, NextError } from './middleware-types.js';
import { layered } from './next.js';
import { adapted } from './plans.js';
import { expectCommand } from './protocol.js';
import type { AnyCommand } from './types.js';

/**
 * A command whose first argument is `next`, the rest of the stack.
 *
 *     class Audit extends Middleware {
 *       async process(next: Next, ...args: unknown[]) {
 *         const result = await next.call(...args);
 *         console.log(next.commandName, result.status);
 *         return result;
 *       }
 *     }
 */
export abstract class Middleware<E = never> extends Command<E | NextError> {
  /** @internal */
  override [RUN]([next, ...args]: unknown[]): MaybePromise<AnyResult> {
    return layered(loose(this), expectCommand(`${this.commandName}: call()`, next))(args);
  }
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars, @typescript-eslint/no-empty-object-type -- marks the class for the type of call
export interface Middleware<E> extends MiddlewareKind {}

brand(Middleware, 'Middleware');

/** Wraps a command in a list of middleware, the first outermost. */
export function applyMiddleware<C extends AnyCommand, const Layers extends readonly AnyLayer<C>[]>(
  command: C,
  middleware: Layers,
): Applied<C, Layers> {
  const inner = expectCommand('applyMiddleware()', command);
  if (!Array.isArray(middleware)) {
    throw expected('applyMiddleware()', 'an array', middleware, 'Pass [outer, inner].');
  }
  const bare = () => new DerivedCommand(adapted(inner, (args) => args));
  // Applied folds the list's types as this folds its members.
  return (middleware.length ? [...middleware].reduceRight(wrap, inner) : bare()) as never;
}
