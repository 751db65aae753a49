// Keeps the middleware of a defined command from giving a value of its own.
//
// Such a value has not been through `output`. And a layer that forgets its `return` would turn a
// failure into a success, which a transaction around it would commit.

import type { AnyResult } from '../../result/types.js';
import { storage } from '../../scope/current.js';
import { traitsOf } from '../../scope/layer-traits.js';
import { originOf } from '../../scope/origin.js';
import type { Check } from '../../scope/scope.js';
import type { Owner, SharedScope } from '../../scope/shared-scope.js';
import { expected } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import type { Callable } from '../protocol.js';

export class ValueGuard {
  readonly #command: Owner;
  /** What `process` has given in any call, so that a layer may be a cache: objects, and the results of other values. */
  readonly #inAnyCall = new WeakSet<object>();

  constructor(command: Owner) {
    this.#command = command;
  }

  beginCall(scope: SharedScope): void {
    scope.values = [];
  }

  /** Notes a result of `process`, whose value the layers may pass on. */
  allow(result: AnyResult): AnyResult {
    if (result.isFailure()) return result;
    this.#valuesOfCall()?.push(result.value);
    this.#inAnyCall.add(identityOf(result));
    return result;
  }

  /** The check of one layer's result, before the next layer out can act on it. */
  checkFor(layer: Callable): Check {
    const { storesValues } = traitsOf(layer);
    return (result) => {
      if (result.isFailure()) return result;
      if (this.#valuesOfCall()?.includes(result.value))
        return isObject(result.value) ? result : this.allow(result);
      if (storesValues || this.#inAnyCall.has(identityOf(result))) return this.allow(result);
      // The scope that is about to get the exception runs the undos.
      storage.getStore()?.takeOver(result);
      const fix =
        'Return what next.call gave, or a failure. For a middleware that changes the value, use wrap. ' +
        'A cache that gives copies declares [layerTraits] = { storesValues: true }.';
      throw expected(
        `${this.#command.commandName}: a layer of its middleware`,
        'to give the value of process',
        result.value,
        fix,
      );
    };
  }

  #valuesOfCall(): unknown[] | undefined {
    for (let scope = storage.getStore(); scope; scope = scope.parent)
      if (scope.values && scope.owner === this.#command) return scope.values;
    return undefined;
  }
}

function identityOf(result: AnyResult): object {
  return isObject(result.value) ? result.value : (originOf(result)?.original ?? result);
}
