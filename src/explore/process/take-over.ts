// Changes the process for as long as any exploration is running in it.

import { createHook } from 'node:async_hooks';
import { syncBuiltinESMExports } from 'node:module';
import { ignore } from '../../support/maybe-promise.js';
import { misuse } from '../../support/misuse.js';
import { makeTimeVirtual } from '../time/globals.js';
import { places } from '../world.js';
import { watchDroppedPromises } from './dropped-promises.js';
import { watchRealWork } from './real-work.js';
import { replaceInCalls, type Restore } from './replace.js';

let explorations = 0;
let restores: Restore[] = [];

/** Gives the function that an exploration calls at its end. The last to end restores everything. */
export function takeOverProcess(): () => void {
  if (places.getStore()) {
    throw misuse(
      'explore() expected to be called by a test, but it is inside a simulated call.\nMove it out of the command.',
    );
  }
  expectRealTimers();
  if (explorations++ === 0) {
    restores = [
      ...makeTimeVirtual(),
      ...watchRealWork(),
      watchDroppedPromises(),
      quietenWarnings(),
    ];
    syncBuiltinESMExports();
  }
  return () => {
    if (--explorations > 0) return;
    for (const restore of restores.splice(0).reverse()) restore();
    syncBuiltinESMExports();
    // Up to Node 22, a storage that is enabled slows every promise of the process.
    places.disable();
  };
}

/** What a fault causes is expected, and hundreds of schedules would each print it. */
function quietenWarnings(): Restore {
  return replaceInCalls(process, 'emitWarning', ({ life }, _, real) =>
    life.world.deviations > 0 ? undefined : real(),
  );
}

/** A real timer is one that Node's own hooks hear of, whichever library would have faked it. */
function expectRealTimers(): void {
  const heard = new Set<string>();
  const hook = createHook({ init: (_, type) => void heard.add(type) }).enable();
  clearTimeout(setTimeout(ignore));
  clearImmediate(setImmediate(ignore));
  hook.disable();
  if (heard.has('Timeout') && heard.has('Immediate')) return;
  throw misuse(
    "explore() expected real timers, but the test runner's fake ones are on. It has a virtual clock of its own.\n" +
      'Call jest.useRealTimers(), vi.useRealTimers() or mock.timers.reset() before it.',
  );
}
