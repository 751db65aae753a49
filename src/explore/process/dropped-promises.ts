// Finds the rejections that nothing in a simulated call handles.
//
// Node would report them to the test runner, which would fail the test with no timeline. So each promise
// that has no handler when it settles gets one, and its rejection is noted until another handler comes.

import { promiseHooks } from 'node:v8';
import { isPlain } from '../../support/objects.js';
import { outside, places, type Place } from '../world.js';
import type { Restore } from './replace.js';

export function watchDroppedPromises(): Restore {
  /** The promises of simulated calls to which nothing has added a handler. */
  const unhandled = new WeakMap<object, Place>();
  const settled: Promise<unknown>[] = [];
  let isAddingHandlers = false;

  function addHandlers(): void {
    isAddingHandlers = true;
    for (const promise of settled.splice(0)) {
      if (!unhandled.has(promise)) continue;
      promise.catch((cause: unknown) => {
        const place = unhandled.get(promise);
        place?.life.world.dropped.set(promise, { place, cause });
        place?.life.world.stir();
      });
    }
    isAddingHandlers = false;
  }

  const stop = promiseHooks.createHook({
    init(promise, parent: object | undefined) {
      if (isAddingHandlers) return;
      if (parent) {
        unhandled.get(parent)?.life.world.dropped.delete(parent);
        unhandled.delete(parent);
      }
      const place = places.getStore();
      // V8 does not say when a promise of a subclass gets a handler.
      if (place && isPlain(Object.getPrototypeOf(promise))) unhandled.set(promise, place);
    },
    settled(promise) {
      // Node looks for unhandled rejections only once the microtasks have run out.
      if (unhandled.has(promise) && settled.push(promise) === 1)
        outside(() => queueMicrotask(addHandlers));
    },
  });
  return stop as Restore;
}
