// Keeps the middleware of a defined command from giving a value of its own.
//
// Such a value has not been through `output`. And a layer that forgets its `return` would turn a
// failure into a success, which a transaction around it would commit.

import type { AnyResult } from '../../result/types.js';
import { storage } from '../../scope/current.js';
import { traitsOf } from '../../scope/layer-traits.js';
import { originOf } from '../../scope/origin.js';
import type { SharedScope } from '../../scope/shared-scope.js';
import { after } from '../../support/maybe-promise.js';
import { expected } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import { nameOf, type Plan } from '../protocol.js';

export class ValueGuard {
  /** The values that `process` has given in each call, by the call's outermost scope. */
  readonly #inThisCall = new WeakMap<SharedScope, unknown[]>();
  /** What it has given in any call, so that a layer may be a cache: objects, and the results of other values. */
  readonly #inAnyCall = new WeakSet<object>();

  beginCall(scope: SharedScope): void {
    this.#inThisCall.set(scope, []);
  }

  /** Notes a result of `process`, whose value the layers may pass on. */
  allow(result: AnyResult): AnyResult {
    if (result.isFailure()) return result;
    this.#valuesOfCall()?.push(result.value);
    this.#inAnyCall.add(identityOf(result));
    return result;
  }

  /** The plan of one layer, with a check of its result before the next layer out can act on it. */
  around(plan: Plan): Plan {
    const { storesValues } = traitsOf(plan.layer);
    const check = (result: AnyResult): AnyResult => {
      if (storesValues || this.#isAllowed(result)) return this.allow(result);
      // The scope that is about to get the exception runs the undos.
      storage.getStore()?.takeOver(result);
      const fix =
        'Return what next.call gave, or a failure. For a middleware that changes the value, use wrap. ' +
        'A cache that gives copies declares [layerTraits] = { storesValues: true }.';
      throw expected(
        `${nameOf(plan.inner)}: a layer of its middleware`,
        'to give the value of process',
        result.value,
        fix,
      );
    };
    return { ...plan, run: (args) => after(plan.run(args), check) };
  }

  #isAllowed(result: AnyResult): boolean {
    if (result.isFailure() || this.#inAnyCall.has(identityOf(result))) return true;
    return this.#valuesOfCall()?.includes(result.value) ?? false;
  }

  #valuesOfCall(): unknown[] | undefined {
    for (let scope = storage.getStore(); scope; scope = scope.parent) {
      const values = this.#inThisCall.get(scope);
      if (values) return values;
    }
    return undefined;
  }
}

function identityOf(result: AnyResult): object {
  return isObject(result.value) ? result.value : (originOf(result)?.original ?? result);
}
