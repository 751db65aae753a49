// One layer of middleware around a command, and the `next` that it is handed.

import type { AnyResult } from '../result/types.js';
import { beginAttempt } from '../scope/attempts.js';
import { storage } from '../scope/current.js';
import { recordIfLate } from '../scope/exceptions.js';
import { checked, type Check } from '../scope/scope.js';
import type { Owner, SharedScope } from '../scope/shared-scope.js';
import { BRAND, type Branded } from '../support/brand.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { expected, expectFlag, expectOptions, misuse } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import { bodyOf, runInner, scopeFor } from './call.js';
import { isAsync } from './is-async.js';
import {
  hasStockCall,
  nameOf,
  PLAN,
  planOf,
  type Callable,
  type Plan,
  type RunCommand,
} from './protocol.js';
import { isLayerRepeated } from './replaced-call.js';

/** `check` gets the layer's result before its caller does. */
export function wrapPlan(inner: Callable, layer: Callable & Owner, check?: Check): Plan {
  return { inner, layer, run: runLayer(layer, inner, false, check) };
}

/**
 * Runs a middleware in its own scope. Here and in `next.call`, each function that is not called saves
 * a frame of the stack for every layer, so that a thousand layers fit.
 */
export function runLayer(
  layer: Callable & Owner,
  inner: Callable,
  viaCall = false,
  check?: Check,
): RunCommand {
  const async = isAsync(inner);
  const isMiddleware = (layer as Branded)?.[BRAND] === 'Middleware';
  return (args) => {
    // A middleware's own `call` takes the command to wrap, and leads back here.
    if (isMiddleware && !viaCall && !hasStockCall(layer))
      return checked(runInner(layer, [inner, ...args]), check);
    if (isLayerRepeated(layer, inner)) return checked(runInner(inner, args), check);
    const scope = scopeFor(layer, async);
    return scope.run(bodyOf(layer, 1), [new NextCommand(inner, scope), ...args], check);
  };
}

/** The rest of the stack, bound to the call of the middleware that received it. */
class NextCommand {
  readonly commandName: string;
  readonly #inner: Callable;
  readonly #scope: SharedScope;

  constructor(inner: Callable, scope: SharedScope) {
    this.commandName = nameOf(inner);
    this.#inner = inner;
    this.#scope = scope;
  }

  /** Reaches the rest of the stack without the middleware's scope waiting for it. */
  get [PLAN](): Plan {
    return { inner: this.#inner, run: (args) => runInner(this.#inner, args) };
  }

  call(...args: unknown[]): MaybePromise<AnyResult> {
    const inner = this.#inner;
    const scope = this.#scope;
    const current = storage.getStore();
    // Inside detach(), it is a plain call.
    if (current === null) return runInner(inner, args);
    if (current !== scope && !scope.isCurrent())
      return storage.run(scope, () => this.call(...args));
    scope.admit();
    try {
      const debts = beginAttempt(scope);
      if (debts) return scope.join(debts.then(() => (scope.admit(), runInner(inner, args))));
      const plan = hasStockCall(inner) ? planOf(inner) : undefined;
      return scope.join(plan?.layer ? plan.run(args) : runInner(inner, args));
    } catch (exception) {
      recordIfLate(scope, exception);
      throw exception;
    }
  }

  skip(count: number, options: { strict?: boolean } = {}): NextCommand {
    const where = `${this.#scope.name}: next.skip()`;
    if (!Number.isInteger(count) || count < 0) {
      throw expected(where, 'a whole number from 0', count, 'Pass how many layers to skip.');
    }
    expectOptions(where, options, ['strict']);
    let inner = this.#inner;
    let skipped = 0;
    for (let plan; skipped < count && (plan = planOf(inner))?.layer; skipped++) inner = plan.inner;
    if (expectFlag(where, options.strict) && skipped < count) {
      const message = `${where} expected at most ${skipped}, the layers left, but received ${count}.`;
      throw misuse(`${message}\nSkip fewer, or leave out strict.`, RangeError);
    }
    return new NextCommand(inner, this.#scope);
  }
}

hide(NextCommand, 'name', 'Next');
