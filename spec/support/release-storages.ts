// Up to Node 22, every AsyncLocalStorage that was ever used slows each new promise of the process.
// Jest and Cupric make new ones for each spec file, so a late file would run several times slower
// than an early one. This disables them when their file ends.

import { AsyncLocalStorage } from 'node:async_hooks';

// Node calls this private method at each use. Wrapping `run` would add frames to the specs' stacks.
const prototype = AsyncLocalStorage.prototype as { _enable?: () => void };
const enable = prototype._enable;

if (enable) {
  const used = new Set<AsyncLocalStorage<unknown>>();
  prototype._enable = function (this: AsyncLocalStorage<unknown>) {
    used.add(this);
    enable.call(this);
  };
  afterAll(() => {
    prototype._enable = enable;
    for (const storage of used) storage.disable();
  });
}
