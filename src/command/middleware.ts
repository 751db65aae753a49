// Commands that wrap other commands.

import type { AnyResult } from '../result/types.js';
import { RUN } from '../scope/command-mark.js';
import { brand } from '../support/brand.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { expected } from '../support/misuse.js';
import { Command, DerivedCommand, wrap, type Adapted, type CommandOf } from './command.js';
import type { OwnOutcome } from './define/middleware-types.js';
import { adaptPlan } from './derived.js';
import type {
  AnyLayer,
  CheckedLayers,
  ListArguments,
  LooseLayer,
  MiddlewareKind,
  NextError,
  WrappedOutcome,
} from './middleware-types.js';
import { asCallable, expectCommand } from './protocol.js';
import type { AnyCommand, ArgumentsOf, OutcomeOf } from './types.js';
import { runLayer } from './wrapping.js';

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
    const inner = expectCommand(`${this.commandName}: call()`, next);
    return runLayer(asCallable(this), inner, true)(args);
  }
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- marks the class, for the types of call and of a defined command's middleware
export interface Middleware<E> extends MiddlewareKind, OwnOutcome {}

brand(Middleware, 'Middleware');

/** Wraps a command in a list of middleware, the first outermost. */
export function applyMiddleware<C extends AnyCommand, const Layers extends readonly AnyLayer<C>[]>(
  command: C,
  middleware: Layers,
): Applied<C, Layers>;
export function applyMiddleware<C extends AnyCommand, const Layers extends readonly LooseLayer[]>(
  command: C,
  middleware: Layers & CheckedLayers<Layers, ArgumentsOf<C>>,
): Applied<C, Layers>;
export function applyMiddleware(command: unknown, middleware: readonly unknown[]): unknown {
  const inner = expectCommand('applyMiddleware()', command);
  if (!Array.isArray(middleware)) {
    throw expected('applyMiddleware()', 'an array', middleware, 'Pass [outer, inner].');
  }
  const bare = () => new DerivedCommand(adaptPlan(inner));
  return middleware.length ? Array.from<unknown>(middleware).reduceRight(wrap, inner) : bare();
}

/** A list of unknown length may be empty, so its layers may or may not make a call asynchronous. */
type Applied<C, Layers> = Layers extends readonly [...infer Outer, infer Inner]
  ? Applied<Adapted<C, Inner>, Outer>
  : Layers extends readonly []
    ? CommandOf<ArgumentsOf<C>, OutcomeOf<C>>
    : Layers extends readonly (infer Layer)[]
      ? CommandOf<ListArguments<Layer, ArgumentsOf<C>>, OutcomeOf<C> | WrappedOutcome<C, Layer>>
      : never;
