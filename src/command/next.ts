// One layer of middleware around a command, and the `next` that it is handed.

import { expected, expectFlag, expectOptions, misuse } from '../support/misuse.js';
import { hide } from '../support/shared.js';
import type { AnyResult } from '../result/types.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { storage, type Owner, type Scope } from '../scope/scope.js';
import { bodyOf, scopeFor } from './invocation.js';
import { isAsync, nameOf, PLAN, runInner, type Callable, type Plan, type Run } from './protocol.js';

/** Runs a middleware in its own scope. Frames are spared here, so that a thousand layers fit the stack. */
export function layered(layer: Callable & Owner, inner: Callable): Run {
  const async = isAsync(inner);
  return (args) => {
    const scope = scopeFor(layer);
    scope.async ||= async;
    return scope.run(bodyOf(layer, 1), [new NextCommand(inner, scope), ...args]);
  };
}

/** The rest of the stack, bound to the call of the middleware that received it. */
class NextCommand {
  readonly commandName: string;
  readonly #inner: Callable;
  readonly #scope: Scope;

  constructor(inner: Callable, scope: Scope) {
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
    if (storage.getStore() === null) return runInner(inner, args);
    if (!scope.isCurrent()) return storage.run(scope, () => this.call(...args));
    scope.admit();
    try {
      const plan = inner[PLAN];
      return scope.join(plan?.layer ? plan.run(args) : runInner(inner, args));
    } catch (exception) {
      scope.absorbs(exception);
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
    for (let plan; skipped < count && (plan = inner[PLAN])?.layer; skipped++) inner = plan.inner;
    if (expectFlag(where, options.strict) && skipped < count) {
      const message = `${where} expected at most ${skipped}, the layers left, but received ${count}.`;
      throw misuse(`${message}\nSkip fewer, or leave out strict.`, RangeError);
    }
    return new NextCommand(inner, this.#scope);
  }
}

hide(NextCommand, 'name', 'Next');
